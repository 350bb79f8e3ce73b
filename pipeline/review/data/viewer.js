
// The large view. Every picture in it is made by the pipeline, for the edit that is being tried.
const viewer = { photo: null, facts: null, version: 0, zoom: 1, centre: [0.5, 0.5], split: 0.5, mode: "", picking: false, wanted: null, busy: false };
// Whom a fix is for, and the steps that have been made for the scene since the photo was opened.
const reach = { scope: "scene", steps: [] };
const frames = new Map();
const ALTERNATIVES = [
  ["Auto", { afresh: true, set: { from: "auto" } }],
  ["Average grey", { afresh: true, set: { from: "grey-world" } }],
  ["Mixed light", { afresh: true, set: { from: "mixed" } }],
  ["Half strength", { set: { strength: 0.5 } }],
  ["Cooler", { shift: { warmer: -20 } }],
  ["Warmer", { shift: { warmer: 20 } }],
];
const FULL_SIZE = 16384;
const STRIP_REACH = 20; // photos on each side

const fitSize = () => Math.min(2048, 256 * Math.ceil((Math.max($("#stage").clientWidth, $("#stage").clientHeight) * devicePixelRatio) / 256));
const previewOf = (photo, query) => address(`/photos/${photo.id}/preview`, { ...query, version: photo.version });
const inScope = (edit) => JSON.stringify({ ...edit, scope: reach.scope });
const usualScope = (photo) => (hasOwnFix(photo) && !photo.entry.scene ? "photo" : "scene");

function openPhoto(photo) {
  if (!photo) return;
  if (!history.state) history.pushState("photo", ""); // so that Back leads to the grid
  Object.assign(viewer, { photo, facts: null, draft: null, picking: false });
  Object.assign(reach, { scope: usualScope(photo), steps: [] });
  $("#viewer").hidden = false;
  $("#before").removeAttribute("src");
  if (photo.thumbnail) $("#after").src = thumbnailOf(photo);
  else $("#after").removeAttribute("src");
  for (const image of document.querySelectorAll("#alternatives img")) image.removeAttribute("src");
  moveCursor(photo);
  frames.get(photo).scrollIntoView({ inline: "center", block: "nearest" });
  showAnew();
}

function closePhoto() {
  Object.assign(viewer, { photo: null, picking: false, zoom: 1 });
  $("#viewer").hidden = true;
  $("#grid").focus();
  redraw();
}

async function showAnew() {
  const { photo } = viewer;
  const turn = (viewer.turn = Symbol());
  const isWanted = () => viewer.turn === turn && viewer.photo === photo && viewer.facts?.size && !viewer.draft;
  viewer.version = photo.version;
  await preview({});
  await new Promise((resolve) => setTimeout(resolve, 150)); // nothing more for a photo that is only passed
  // Two at a time: a slow one then holds up no other, and the browser has connections left for edits.
  const due = [...document.querySelectorAll("#alternatives img").entries()];
  const work = async () => {
    while (due.length && isWanted()) {
      const [number, image] = due.shift();
      image.src = previewOf(photo, { size: 192, edit: inScope(ALTERNATIVES[number][1]) });
      await image.decode().catch(() => isWanted() && image.removeAttribute("src"));
    }
  };
  await Promise.race([work(), work()]);
  for (const next of new Set([inNextScene(1), neighbour(1)])) {
    if (isWanted() && next?.thumbnail) await fetch(previewOf(next, { size: 16 })).catch(() => {}); // so that it opens at once
  }
}

// Only the latest wish is rendered, so a slider that moves quickly never builds up a queue.
function preview(edit, { sharp = true } = {}) {
  viewer.wanted = { photo: viewer.photo, edit, sharp };
  viewer.busy ||= Promise.resolve().then(async () => {
    $("#stage").ariaBusy = true;
    while (viewer.wanted?.photo) await render(viewer.wanted);
    viewer.busy = $("#stage").ariaBusy = false;
  });
  return viewer.busy;
}

async function render({ photo, edit, sharp }) {
  viewer.wanted = null;
  const size = sharp && viewer.zoom > 1 ? FULL_SIZE : fitSize();
  try {
    const response = await answer(fetch(previewOf(photo, { size, edit: inScope(edit) })));
    const [picture, facts] = [await response.blob(), JSON.parse(response.headers.get("X-Photo"))];
    photo.size = facts.size;
    if (photo !== viewer.photo) return;
    URL.revokeObjectURL($("#after").src);
    $("#after").src = URL.createObjectURL(picture);
    viewer.facts = facts;
  } catch (error) {
    if (photo === viewer.photo) viewer.facts = { ...viewer.facts, warnings: [error.message.endsWith(photo.error) ? photo.error : error.message] };
  }
  drawViewer();
}

// A photo also changes by an undo, by its scene, in a text editor, or on the disk.
function followPhoto() {
  const { photo } = viewer;
  if (!photo) return;
  if (!shoot.photos.includes(photo)) (grid.cursor ? openPhoto : closePhoto)(grid.cursor);
  else if (photo.version !== viewer.version && !viewer.draft) showAnew();
}

function originInWords(photo, light) {
  if (photo.entry.keep) return "The original is kept";
  if (photo.follows !== null && !hasOwnFix(photo)) return `Matches ${files[photo.follows].name}`;
  if (isFixed(photo)) return photo.entry.scene && photo.home.photos.length > 1 ? "Your fix, for the scene" : "Your fix, for this photo";
  return light && light.method !== "given" ? `${light.method}, ${light.unsure ? "unsure" : `confidence ${light.confidence.toFixed(2)}`}` : "";
}

function drawViewer() {
  const { photo, facts, mode } = viewer;
  if (!photo) return;
  const light = lightOnShow();
  const mates = photo.home.photos;
  const isSingle = mates.length === 1 && session.looking === null;
  const method = isFixed(photo) && photo.follows === null && light && !["given", "as-shot"].includes(light.method) && light.method;
  $("#name").textContent = $("#name").title = nameOf(photo);
  $("#where").textContent = [`Scene ${photo.home.number} of ${shoot.scenes.length}`, `photo ${mates.indexOf(photo) + 1} of ${mates.length}`, photo.home.checked && "checked"].filter(Boolean).join(" · ");
  $("#facts").textContent = [originInWords(photo, light), method].filter(Boolean).join(" · ");
  listInto($("#warnings"), [...new Set([errorOf(photo), ...(facts?.warnings ?? photo.warnings)])]);
  const pressed = {
    "show-before": mode === "before",
    split: mode === "split",
    zoom: viewer.zoom > 1,
    eyedropper: viewer.picking,
    keep: Boolean(photo.entry.keep),
    "for-scene": reach.scope === "scene" && !isSingle,
    "for-photo": reach.scope === "photo" || isSingle,
  };
  for (const [id, on] of Object.entries(pressed)) $(`#${id}`).ariaPressed = on;
  $("#for-scene").disabled = isSingle;
  $("#alone").disabled = isSingle && !photo.entry.alone;
  $("#alone").textContent = photo.entry.alone ? "Put back in scene" : "Take out of scene";
  $("#auto").textContent = reach.scope === "photo" && mates.some((mate) => mate.entry.scene) ? "Back to scene" : "Back to auto";
  $("#eyedropper").textContent = isMixed(photo) ? "Pick a grey under each light" : "Pick a grey";
  $("#mixed-only").hidden = !isMixed(photo);
  $("#before-tag").hidden = !mode;
  $("#after-tag").hidden = mode !== "split";
  $("#stage").className = viewer.picking ? "picking" : viewer.zoom > 1 ? "zoomed" : "";
  $("#stage").classList.toggle("splitting", mode === "split");
  const before = previewOf(photo, { size: viewer.zoom > 1 ? FULL_SIZE : fitSize(), before: 1 });
  if ((mode || viewer.picking) && $("#before").getAttribute("src") !== before) $("#before").src = before;
  drawStrip();
  drawSliders();
  drawMarks();
  placeCanvas();
}

function drawStrip() {
  const mates = viewer.photo.home.photos;
  const place = mates.indexOf(viewer.photo);
  const near = mates.slice(Math.max(0, place - STRIP_REACH), place + STRIP_REACH + 1);
  keepElements(frames, near, $("#strip"), $("#strip-frame"));
  near.forEach((photo, order) => {
    const frame = frames.get(photo);
    drawThumbnail(frame, photo, viewer.mode === "before");
    frame.classList.toggle("cursor", photo === viewer.photo);
    frame.style.order = order;
    frame.onclick = () => openPhoto(photo);
  });
}

function placeCanvas() {
  const { naturalWidth, naturalHeight } = $("#after");
  const size = viewer.facts?.size ?? [naturalWidth || 3, naturalHeight || 2];
  const room = [$("#stage").clientWidth, $("#stage").clientHeight];
  viewer.fit = Math.min((room[0] - 32) / size[0], (room[1] - 32) / size[1]);
  const shown = size.map((side) => side * viewer.fit * viewer.zoom);
  const leeway = shown.map((side, axis) => Math.max(0, (side - room[axis]) / 2 / side));
  viewer.centre = viewer.centre.map((at, axis) => Math.min(Math.max(at, 0.5 - leeway[axis]), 0.5 + leeway[axis]));
  const [left, top] = room.map((side, axis) => side / 2 - viewer.centre[axis] * shown[axis]);
  Object.assign($("#canvas").style, { left: `${left}px`, top: `${top}px`, width: `${shown[0]}px`, height: `${shown[1]}px` });
  $("#canvas").style.setProperty("--split", `${100 * { before: 1, split: viewer.split, "": 0 }[viewer.mode]}%`);
}

function zoomTo(zoom, about = viewer.centre) {
  const was = viewer.zoom;
  viewer.zoom = Math.min(Math.max(zoom, 1), Math.max(4 / viewer.fit, 4));
  viewer.centre = viewer.centre.map((at, axis) => about[axis] + ((at - about[axis]) * was) / viewer.zoom);
  drawViewer();
  if (was === 1 && viewer.zoom > 1) preview({});
}

const toggleZoom = (about) => zoomTo(viewer.zoom > 1 ? 1 : Math.max(1 / viewer.fit / devicePixelRatio, 2), about);

function pointOf(event) {
  const box = $("#canvas").getBoundingClientRect();
  return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height].map((at) => Math.min(Math.max(at, 0), 0.9999));
}

window.onpopstate = () => (history.state ? openPhoto(neighbour(0)) : closePhoto());
$("#after").onload = () => viewer.photo && placeCanvas();
$("#stage").onwheel = (event) => {
  event.preventDefault();
  zoomTo(viewer.zoom * 2 ** (-event.deltaY / 400), pointOf(event));
};
$("#canvas").onpointerdown = (down) => {
  if (down.button) return;
  const canvas = $("#canvas");
  const start = viewer.centre;
  let dragged = false;
  canvas.setPointerCapture(down.pointerId);
  canvas.onpointermove = (event) => {
    const moved = [event.clientX - down.clientX, event.clientY - down.clientY];
    dragged ||= Math.hypot(...moved) > 4;
    if (viewer.mode === "split" && !viewer.picking) viewer.split = pointOf(event)[0];
    else if (dragged) viewer.centre = [start[0] - moved[0] / canvas.clientWidth, start[1] - moved[1] / canvas.clientHeight];
    placeCanvas();
  };
  canvas.onpointerup = (event) => {
    canvas.onpointermove = canvas.onpointerup = null;
    if (dragged) return;
    if (viewer.picking) pick(pointOf(event));
    else if (viewer.mode === "split") viewer.split = pointOf(event)[0];
    else toggleZoom(pointOf(event));
    drawViewer();
  };
};
