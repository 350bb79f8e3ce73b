"use strict";
const PAGE = 60; // photos in the document at once, which keeps a long batch quick
const UNSURE = 0.4;

const $ = (selector, within = document) => within.querySelector(selector);
const photos = Array.from(document.querySelectorAll("script.photo"), (block) => JSON.parse(block.textContent));
const isUnsure = (photo) => photo.light !== undefined && photo.light.confidence < UNSURE;
const orders = {
  given: () => 0,
  doubt: (photo) => (photo.error ? -1 : (photo.light?.confidence ?? 2)),
  kelvin: (photo) => photo.light?.kelvin ?? 1e9,
};
let listed = photos;
let first = 0;

function card(photo) {
  const article = $("#card").content.firstElementChild.cloneNode(true);
  const { light } = photo;
  article.classList.toggle("failed", Boolean(photo.error));
  article.classList.toggle("unsure", isUnsure(photo));
  $("h2", article).textContent = photo.name;
  $(".facts", article).textContent = [
    light?.words,
    light && light.method !== "given" && `${light.method}, confidence ${light.confidence.toFixed(2)}`,
    isUnsure(photo) && "unsure",
    photo.method && `method ${photo.method}`,
    photo.error && "failed",
  ].filter(Boolean).join(" · ");
  for (const text of [photo.error, ...photo.warnings].filter(Boolean)) {
    $("ul", article).appendChild(document.createElement("li")).textContent = text;
  }
  const pair = $(".pair", article);
  if (photo.previews.length) {
    [$(".before", pair).src, $(".after", pair).src] = photo.previews.map((data) => `data:image/webp;base64,${data}`);
    const slider = $("input", pair);
    slider.setAttribute("aria-label", `Before and after: ${photo.name}`);
    slider.oninput = () => slide(pair, slider.value);
    slide(pair, $("#all").value);
  } else {
    pair.remove();
  }
  $("code", article).textContent = photo.command;
  $("button", article).setAttribute("aria-label", `Copy the command for ${photo.name}`);
  $("button", article).onclick = (event) => copy($("code", article), event.target);
  return article;
}

function slide(pair, percent) {
  pair.style.setProperty("--split", `${percent}%`);
  $("input", pair).value = percent;
}

async function copy(code, button) {
  try {
    await navigator.clipboard.writeText(code.textContent);
  } catch { // some browsers keep the clipboard from local files
    getSelection().selectAllChildren(code);
    document.execCommand("copy");
  }
  button.textContent = "Copied";
  setTimeout(() => { button.textContent = "Copy"; }, 1500);
}

function showFrom(index) {
  first = index - (index % PAGE);
  const page = listed.slice(first, first + PAGE);
  $("#photos").replaceChildren(...(page.length ? page.map(card) : ["No photo matches."]));
  $("nav").hidden = listed.length <= PAGE;
  $("#range").textContent = `${first + 1}–${first + page.length} of ${listed.length}`;
  $("#previous").ariaDisabled = first === 0;
  $("#next").ariaDisabled = first + PAGE >= listed.length;
}

function turn(pages) {
  const index = first + pages * PAGE;
  if (index < 0 || index >= listed.length) return;
  showFrom(index);
  $("article").scrollIntoView();
}

function arrange() {
  const key = orders[$("#sort").value];
  const wanted = $("#find").value.toLowerCase();
  listed = photos
    .filter((photo) => [photo.name, photo.error, ...photo.warnings].join("\n").toLowerCase().includes(wanted))
    .sort((a, b) => key(a) - key(b));
  showFrom(0);
}

function reveal(photo) {
  $("#find").value = "";
  arrange();
  const index = listed.indexOf(photo);
  showFrom(index);
  $("#photos").children[index - first].focus({ focusVisible: true });
}

function plot() {
  const { line, marks } = JSON.parse($("script.locus").textContent);
  const lit = photos.filter((photo) => photo.light);
  const framed = marks.filter(([kelvin]) => kelvin >= 3000 && kelvin <= 10000).flatMap(([, ...ends]) => ends);
  const points = [...framed, ...lit.map((photo) => photo.light.uv)];
  const [low, high] = [Math.min, Math.max].map((end) => [0, 1].map((i) => points.reduce((a, p) => end(a, p[i]), points[0][i])));
  const scale = Math.min(420 / (high[0] - low[0]), 180 / (high[1] - low[1]));
  const at = ([u, v]) => [240 + scale * (u - (low[0] + high[0]) / 2), 106 - scale * (v - (low[1] + high[1]) / 2)];
  const draw = (tag, attributes, parent = $("#plot")) => {
    const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  };
  draw("path", { d: `M${line.map(at).join("L")}` });
  for (const [kelvin, pink, green] of marks) {
    draw("path", { d: `M${at(pink)}L${at(green)}` });
    draw("text", { x: at(pink)[0] + 18, y: at(pink)[1] + 11 }).textContent = `${kelvin} K`;
  }
  for (const photo of lit) {
    const [cx, cy] = at(photo.light.uv);
    const dot = draw("circle", { cx, cy, r: lit.length > 200 ? 2.5 : 4, class: isUnsure(photo) ? "unsure" : "" });
    draw("title", {}, dot).textContent = `${photo.name}: ${photo.light.words}`;
    dot.onclick = () => reveal(photo);
  }
}

const count = (test) => photos.filter(test).length;
$("#summary").textContent = [
  `${photos.length} photo${photos.length === 1 ? "" : "s"}`,
  `${count(isUnsure)} unsure`,
  `${count((photo) => photo.error)} failed`,
  count((photo) => photo.status === "planned") && "a preview: nothing was converted",
].filter(Boolean).join(" · ");
$("#sort").onchange = $("#find").oninput = arrange;
$("#all").oninput = () => document.querySelectorAll(".pair").forEach((pair) => slide(pair, $("#all").value));
$("#previous").onclick = () => turn(-1);
$("#next").onclick = () => turn(1);
plot();
arrange();
