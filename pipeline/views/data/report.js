
const PAGE = 60; // photos in the document at once, which keeps a long batch quick
const photos = Array.from(document.querySelectorAll("script.photo"), (block) => JSON.parse(block.textContent));
let listed = photos;
let first = 0;

function card(photo) {
  const article = $("#card").content.firstElementChild.cloneNode(true);
  article.classList.toggle("failed", Boolean(photo.error));
  article.classList.toggle("unsure", isUnsure(photo));
  $("h2", article).textContent = photo.name;
  $(".facts", article).textContent = [lightInWords(photo.light), photo.corrected && "by your saved fix", photo.error && "failed"]
    .filter(Boolean).join(" · ");
  listInto($("ul", article), [photo.error, ...photo.warnings]);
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
  const labelled = [];
  for (const [kelvin, pink, green] of marks) {
    draw("path", { d: `M${at(pink)}L${at(green)}` });
    const [x, y] = [at(pink)[0] + 16, at(pink)[1] + 10];
    // Where a far light shrinks the plot, the marks crowd together and only some have room for a label.
    const hasRoom = labelled.every(([otherX, otherY]) => Math.abs(x - otherX) > 44 || Math.abs(y - otherY) > 13);
    if (hasRoom && x > 22 && x < 458 && y > 10 && y < 217) {
      labelled.push([x, y]);
      draw("text", { x, y }).textContent = `${kelvin} K`;
    }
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
  counted(photos.length, "photo"),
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
