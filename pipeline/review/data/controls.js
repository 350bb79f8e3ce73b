
// Sliders, buttons and keys.
let copied = null; // the photo whose light is to be given to others
let sliding = false;

const signed = (number) => `${number > 0 ? "+" : ""}${number}`;
const percent = (share) => `${Math.round(100 * share)} %`;
// The temperature's slider runs in mired, in which equal steps look equal.
const kelvinOf = (position) => 10 * Math.round(-1e5 / position);
// A light beyond a slider's end stands short of it, so that the slider can still move both ways.
const within = (value, low, high) => Math.min(Math.max(Math.round(value), low), high);
const positionOf = (light) => within(-1e6 / light.kelvin, -540, -50);
const tintOf = (light) => within(light.tint, -120, 120);
const SLIDERS = {
  kelvin: { edit: lightEdit, label: (value) => `${kelvinOf(value)} K` },
  tint: { edit: lightEdit, label: signed },
  strength: { edit: (strength) => ({ strength }), label: percent },
  evenness: { edit: (evenness) => ({ evenness }), label: percent },
};
const lightOnShow = () => viewer.facts?.light ?? viewer.photo.light ?? { kelvin: 6504, tint: 10 };

// An estimate may be more than a colour: a tone curve to undo, or several lights. Naming a light in its
// place would make the picture jump, so the sliders then shift the result instead.
function lightEdit() {
  const [position, tint] = ["#kelvin", "#tint"].map((id) => Number($(id).value));
  const { warmer, greener } = session.defaults;
  const light = lightOnShow();
  if (viewer.photo.entry.keep || !light.elaborate) return { from: `${kelvinOf(position)}K${tint < 0 ? "" : "+"}${tint}`, warmer, greener };
  return { warmer: warmer + position - positionOf(light), greener: greener + tintOf(light) - tint };
}

function drawSliders() {
  const own = { ...session.defaults, ...viewer.photo.entry };
  const shift = (key) => (own.keep ? 0 : own[key] - session.defaults[key]);
  const values = { ...own, kelvin: positionOf(lightOnShow()) + shift("warmer"), tint: tintOf(lightOnShow()) - shift("greener") };
  for (const [id, { label }] of Object.entries(SLIDERS)) {
    if (!sliding) $(`#${id}`).value = values[id];
    $(`#${id}-value`).textContent = label(Number($(`#${id}`).value));
  }
}

for (const [id, { edit }] of Object.entries(SLIDERS)) {
  const slider = $(`#${id}`);
  slider.oninput = () => {
    sliding = Symbol();
    preview({ set: edit(Number(slider.value)) }, { sharp: false });
    drawSliders();
  };
  slider.onchange = async () => {
    const move = sliding;
    await save([viewer.photo.id], { set: edit(Number(slider.value)) });
    if (sliding !== move) return;
    await preview({});
    if (sliding === move) sliding = false;
    drawViewer();
    if (viewer.photo) prepareAround(viewer.photo);
  };
  slider.onpointerdown = () => { slider.dataset.start = slider.value; };
  slider.onpointerup = () => {
    setTimeout(() => slider.blur()); // the arrow keys are for moving between photos
    if (slider.value !== slider.dataset.start) return;
    sliding = false; // it is back where it began, so no change will be reported
    preview({});
  };
}

const chosen = () => (viewer.photo ? [viewer.photo] : grid.selected.size ? [...grid.selected] : [grid.cursor].filter(Boolean));
const idsOf = (some) => some.map((photo) => photo.id);
const lightSource = () => copied ?? [...grid.selected][0];
const saveChosen = (edit) => chosen().length && save(idsOf(chosen()), edit);
const setMode = (mode) => { viewer.mode = viewer.mode === mode ? "" : mode; };

function step(places) {
  (viewer.photo ? openPhoto : moveCursor)(neighbour(viewer.photo ? Math.sign(places) : places));
}

function nudge(mired) {
  if (chosen().length === 1) saveChosen(warmerBy(mired)(chosen()[0].entry));
}

// The photo whose edit is undone comes into view.
async function undo() {
  await lastRequest;
  const before = photos.map((photo) => JSON.stringify(photo.entry));
  await exchange("/undo", {});
  const changed = grid.order.filter((photo) => JSON.stringify(photo.entry) !== before[photo.id]);
  if (!changed.includes(viewer.photo)) (viewer.photo ? openPhoto : moveCursor)(changed[0]);
}

const actions = {
  close: () => (viewer.picking ? (viewer.picking = false) : closePhoto()),
  previous: () => step(-1),
  next: () => step(1),
  "show-before": () => setMode("before"),
  split: () => setMode("split"),
  zoom: () => viewer.photo && toggleZoom(),
  eyedropper: () => { viewer.picking = Boolean(viewer.photo) && !viewer.picking; },
  keep: () => saveChosen({ set: { keep: !chosen().every((photo) => photo.entry.keep) } }),
  auto: () => saveChosen({ afresh: true }),
  copy: () => { copied = viewer.photo ?? grid.cursor; },
  paste: () => {
    if (!lightSource() || !chosen().length) return;
    exchange("/give-light", { of: lightSource().id, photos: idsOf(chosen()) });
    if (!viewer.photo) actions.deselect();
  },
  deselect: () => { grid.selected.clear(); copied = null; },
  undo,
  replace: () => exchange("/convert", { replacing: true }),
  convert: () => exchange("/convert", {}),
  resort: arrange,
  help: () => $("#keys").showModal(),
  "keys-close": () => $("#keys").close(),
};
Object.assign(actions, { "keep-selected": actions.keep, "auto-selected": actions.auto });

const keys = {
  arrowleft: actions.previous,
  arrowright: actions.next,
  arrowup: () => step(-grid.columns),
  arrowdown: () => step(grid.columns),
  enter: () => (viewer.photo ? closePhoto() : openPhoto(neighbour(0))),
  escape: () => (viewer.photo ? actions.close() : actions.deselect()),
  " ": () => toggleSelected(grid.cursor),
  b: actions["show-before"],
  s: actions.split,
  z: actions.zoom,
  w: actions.eyedropper,
  k: actions.keep,
  a: actions.auto,
  c: actions.copy,
  v: actions.paste,
  "[": () => nudge(-10),
  "]": () => nudge(10),
  "?": actions.help,
};
const commandKeys = { z: actions.undo, c: actions.copy, v: actions.paste, a: () => grid.order.forEach((photo) => grid.selected.add(photo)) };

ALTERNATIVES.forEach(([title, editOf], number) => {
  const button = $("#alternatives").appendChild(document.createElement("button"));
  button.append(Object.assign(document.createElement("img"), { alt: "" }), title);
  button.title = number + 1;
  button.onclick = keys[number + 1] = () => chosen().length && saveChosen(editOf(chosen()[0].entry));
});

for (const [id, action] of Object.entries(actions)) {
  $(`#${id}`).onclick = (event) => {
    action();
    if (event.detail) event.target.blur(); // so that Enter and Space keep their own meanings
    redraw();
  };
}

document.onkeydown = (event) => {
  const { target, key } = event;
  const command = event.ctrlKey || event.metaKey;
  const typing = target.matches("#find, select") || $("#keys").open;
  const ownKey = target.matches("button") ? ["Enter", " "].includes(key) : target.matches("[type=range]") && key.startsWith("Arrow");
  const action = (command ? commandKeys : keys)[key.toLowerCase()];
  const copiesText = command && key === "c" && !getSelection().isCollapsed;
  if (!action || typing || ownKey || copiesText || (command && event.shiftKey)) return;
  event.preventDefault();
  action();
  redraw();
};

function conversionInWords({ running, total, counts, folder }) {
  const done = Object.values(counts ?? {}).reduce((sum, count) => sum + count, 0);
  Object.assign($("#progress"), { hidden: !running, max: total || 1, value: done });
  if (running || !total) return running && `Converting: ${done} of ${total || "…"}`;
  const parts = [[counts.done, "converted"], [counts.skipped, "done already"], [counts.failed, "failed"]];
  return `${parts.filter(([count]) => count).map((part) => part.join(" ")).join(", ")}, in ${folder}`;
}

function drawNotices() {
  const troubles = [session.trouble, ...session.notices, ...(session.conversion.troubles ?? [])].filter(Boolean);
  const lines = [conversionInWords(session.conversion), ...troubles].filter(Boolean);
  if (lines.join() === $("#notices").dataset.shown) return;
  $("#notices").dataset.shown = lines.join();
  listInto($("#notices"), lines);
  for (const item of $("#notices").children) item.classList.toggle("trouble", troubles.includes(item.textContent));
}

function redraw() {
  const count = (test) => photos.filter(test).length;
  const waiting = count((photo) => !("moved" in photo));
  $("#folder").textContent = session.folder ?? "rebalance";
  if (session.listed || photos.length) {
    $("#summary").textContent = [
      session.listed ? counted(photos.length, "photo") : "Looking for more photos…",
      waiting && `${waiting} to estimate`,
      `${count((photo) => isUnsure(photo) && !isCorrected(photo))} unsure`,
      count(isCorrected) && `${count(isCorrected)} fixed by you`,
      count((photo) => photo.error) && `${count((photo) => photo.error)} failed`,
    ].filter(Boolean).join(" · ");
  }
  $("#undo").disabled = !session.undoable;
  $("#convert").disabled = Boolean(session.conversion.running) || !photos.length;
  $("#replace").hidden = !session.conversion.blocked || session.conversion.running;
  $("#replace").textContent = `Overwrite ${counted(session.conversion.blocked, "existing file")}`;
  $("#close").hidden = !viewer.photo;
  $("#arranging").hidden = Boolean(viewer.photo);
  $("#copy").textContent = viewer.photo && copied === viewer.photo ? "Copied" : "Copy light";
  $("#selection").hidden = viewer.photo ? !copied || copied === viewer.photo : !grid.selected.size && !copied;
  $("#selected").textContent = viewer.photo ? "" : grid.selected.size ? `${grid.selected.size} selected` : "Click the photos that should get this light";
  $("#paste").textContent = `Give ${viewer.photo ? "this photo" : "them"} the light of ${lightSource()?.name}`;
  for (const id of ["paste", "keep-selected", "auto-selected"]) $(`#${id}`).disabled = !viewer.photo && !grid.selected.size;
  for (const id of ["keep-selected", "auto-selected"]) $(`#${id}`).hidden = Boolean(viewer.photo);
  $("#deselect").textContent = grid.selected.size && !viewer.photo ? "Select none" : "Done";
  drawNotices();
  drawGrid();
  drawViewer();
}

listeners.push(takeNews, followEntry, redraw);
$("#sort").onchange = () => {
  arrange();
  $("#grid").scrollTop = 0;
  $("#grid").focus();
};
$("#find").oninput = arrange;
$("#grid").onscroll = () => {
  grid.settled = true;
  drawGrid();
};
new ResizeObserver(redraw).observe($("main"));
$("#grid").focus();
follow();
