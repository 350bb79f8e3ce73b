
// The large view. Every picture in it is made by the pipeline, for the edit that is being tried.
const viewer = { photo: null, facts: null, entry: "", zoom: 1, centre: [0.5, 0.5], split: 0.5, mode: "", picking: false, wanted: null, busy: false };
const warmerBy = (mired) => (entry) => ({ set: { warmer: (entry.warmer ?? session.defaults.warmer) + mired } });
const ALTERNATIVES = [
  ["Auto", () => ({ afresh: true, set: { from: "auto" } })],
  ["Average grey", () => ({ afresh: true, set: { from: "grey-world" } })],
  ["Mixed light", () => ({ afresh: true, set: { from: "mixed" } })],
  ["Half strength", () => ({ set: { strength: 0.5 } })],
  ["Cooler", warmerBy(-20)],
  ["Warmer", warmerBy(20)],
];
const FULL_SIZE = 8192;

const fitSize = () => Math.min(2048, 256 * Math.ceil((Math.max($("#stage").clientWidth, $("#stage").clientHeight) * devicePixelRatio) / 256));
const previewOf = (photo, query) => address(`/photos/${photo.id}/preview`, query);
const stateOf = (photo) => JSON.stringify([photo.entry, "moved" in photo]); // a shoot's shared light comes late
const isMixed = (entry) => entry.from === "mixed" || "light" in entry;

function openPhoto(photo) {
  if (!photo) return;
  Object.assign(viewer, { photo, facts: null, entry: stateOf(photo), zoom: 1, centre: [0.5, 0.5] });
  sliding = false;
  $("#viewer").hidden = false;
  $("#before").removeAttribute("src");
  if (photo.thumbnail) $("#after").src = thumbnailOf(photo);
  else $("#after").removeAttribute("src");
  for (const image of document.querySelectorAll("#alternatives img")) image.removeAttribute("src");
  moveCursor(photo);
  preview({}).then(() => prepareAround(photo));
}

function closePhoto() {
  Object.assign(viewer, { photo: null, picking: false });
  $("#viewer").hidden = true;
  $("#grid").focus();
  redraw();
}

// Once the photo is on show: its alternatives, and then the next photo, so that it opens at once.
async function prepareAround(photo) {
  for (const [number, image] of document.querySelectorAll("#alternatives img").entries()) {
    if (viewer.photo !== photo || !viewer.facts || sliding) return;
    image.src = previewOf(photo, { size: 192, edit: JSON.stringify(ALTERNATIVES[number][1](photo.entry)), of: viewer.entry });
    await image.decode().catch(() => image.removeAttribute("src"));
  }
  const next = neighbour(1);
  if (viewer.photo === photo && next?.thumbnail) fetch(previewOf(next, { size: fitSize() })).catch(() => {});
}

// Only the latest wish is rendered, so a slider that moves quickly never builds up a queue.
async function preview(edit, { sharp = true } = {}) {
  viewer.wanted = { photo: viewer.photo, edit, sharp };
  if (viewer.busy) return viewer.busy;
  viewer.busy = (async () => {
    while (viewer.wanted?.photo) {
      const { photo, edit, sharp } = viewer.wanted;
      viewer.wanted = null;
      const size = sharp && viewer.zoom > 1 ? FULL_SIZE : fitSize();
      try {
        const response = await answer(fetch(previewOf(photo, { size, edit: JSON.stringify(edit) })));
        const picture = await response.blob();
        if (photo !== viewer.photo) continue;
        URL.revokeObjectURL($("#after").src);
        $("#after").src = URL.createObjectURL(picture);
        viewer.facts = JSON.parse(response.headers.get("X-Photo"));
      } catch (error) {
        if (photo === viewer.photo) viewer.facts = { ...viewer.facts, warnings: [error.message] };
      }
      drawViewer();
    }
  })();
  await viewer.busy;
  viewer.busy = false;
  if (viewer.wanted?.photo) await preview(viewer.wanted.edit, viewer.wanted);
}

// The entry can also change by an undo, a pasted light, or in a text editor.
function followEntry() {
  if (!viewer.photo || stateOf(viewer.photo) === viewer.entry) return;
  const { photo } = viewer;
  viewer.entry = stateOf(photo);
  preview({}).then(() => prepareAround(photo));
}

function drawViewer() {
  const { photo, facts, mode } = viewer;
  if (!photo) return;
  const light = facts?.light ?? photo.light;
  $("#name").textContent = photo.name;
  $("#facts").textContent = [
    `${grid.order.indexOf(photo) + 1} of ${grid.order.length}`,
    photo.entry.keep ? "the original is kept" : lightInWords(light),
    shiftsOf(photo.entry),
  ].filter(Boolean).join(" · ");
  listInto($("#warnings"), [...new Set([photo.error, ...(facts?.warnings ?? photo.warnings ?? [])])]);
  const pressed = { "show-before": mode === "before", split: mode === "split", zoom: viewer.zoom > 1, eyedropper: viewer.picking, keep: Boolean(photo.entry.keep) };
  for (const [id, on] of Object.entries(pressed)) $(`#${id}`).ariaPressed = on;
  $("#eyedropper").textContent = isMixed(photo.entry) ? "Pick a grey under each light" : "Pick a grey";
  $("#evening").hidden = !isMixed(photo.entry);
  $("#before-tag").hidden = !mode;
  $("#after-tag").hidden = mode === "before";
  $("#stage").className = viewer.picking ? "picking" : mode === "split" ? "splitting" : viewer.zoom > 1 ? "zoomed" : "";
  $("#stage").classList.toggle("splitting", mode === "split");
  const before = previewOf(photo, { size: viewer.zoom > 1 ? FULL_SIZE : fitSize(), before: 1 });
  if (mode && $("#before").getAttribute("src") !== before) $("#before").src = before;
  drawSliders();
  placeCanvas();
}

function placeCanvas() {
  const { naturalWidth, naturalHeight } = $("#after");
  const size = viewer.facts?.size ?? [naturalWidth || 3, naturalHeight || 2];
  const room = [$("#stage").clientWidth, $("#stage").clientHeight];
  viewer.fit = Math.min((room[0] - 32) / size[0], (room[1] - 32) / size[1]);
  const shown = size.map((side) => side * viewer.fit * viewer.zoom);
  const reach = shown.map((side, axis) => Math.max(0, (side - room[axis]) / 2 / side));
  viewer.centre = viewer.centre.map((at, axis) => Math.min(Math.max(at, 0.5 - reach[axis]), 0.5 + reach[axis]));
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

function pick(point) {
  const { photo, facts } = viewer;
  if (!facts?.size) return;
  const place = point.map((at, axis) => Math.floor(at * facts.size[axis])).join(",");
  if (!isMixed(photo.entry)) {
    viewer.picking = false;
    return save([photo.id], { set: { pick: place } });
  }
  save([photo.id], { set: { light: [...(photo.entry.light ?? []).slice(-2), `pick:${place}`] } });
}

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
