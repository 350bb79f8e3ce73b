
// Buttons and keys.
let copied = null; // the photo whose light is to be given to others

const chosen = () => (viewer.photo ? [viewer.photo] : grid.selected.size ? [...grid.selected] : [grid.cursor].filter(Boolean));
// A selection is just those photos. Otherwise a fix is for the scene, unless the photo has one of its own.
const chosenScope = () => (viewer.photo ? reach.scope : grid.selected.size ? "photo" : usualScope(grid.cursor));
const lightSource = () => (copied?.gone ? null : copied) ?? [...grid.selected][0];
const setMode = (mode) => { viewer.mode = viewer.mode === mode ? "" : mode; };
const goTo = (photo) => (viewer.photo ? openPhoto : moveCursor)(photo);
const saveChosen = (edit) => chosen().length && save(chosen(), edit, chosenScope());

function save(some, edit, scope, path = "/edit") {
  const saved = exchange(path, { photos: idsOf(some), ...edit, scope });
  if (scope === "scene" && some[0] === viewer.photo) reach.steps.push({ path, edit, saved });
  else reach.steps = [];
  return saved;
}

// What has just been done to the scene from this photo is taken back, and done to the photo alone.
function forThisPhoto() {
  const { photo } = viewer;
  const { steps } = reach;
  if (!photo) return;
  Object.assign(reach, { scope: "photo", steps: [] });
  // All queued at once, or the next key's edit would come between, and be undone instead.
  for (const { saved } of steps) exchange("/undo", {}, saved);
  for (const { edit, path, saved } of steps) exchange(path, { photos: [photo.id], ...edit, scope: "photo" }, saved);
}

// A fix that the photo has for itself becomes its scene's.
function forTheScene() {
  const { photo } = viewer;
  if (!photo || reach.scope === "scene") return;
  reach.scope = "scene";
  const own = Object.entries(photo.entry).filter(([key]) => key in session.defaults && !photo.entry.keep);
  if (usualScope(photo) === "photo") save([photo], { set: Object.fromEntries(own) }, "scene");
}

function looksFine() {
  const some = chosen().length ? chosen() : grid.order.slice(0, 1);
  const unchecked = [...new Map(some.map((photo) => [photo.home, photo])).values()].filter((photo) => !photo.home.checked);
  if (!some.length) return;
  if (unchecked.length) setChecked(unchecked, true);
  if (!viewer.photo) grid.selected.clear();
  moveCursor(some.at(-1));
  const next = nextToLookAt();
  if (next) goTo(next);
  else closePhoto();
}

// Scenes that are selected whole each get the light as their fix, so that their photos go on matching.
function paste() {
  const [source, some] = [lightSource(), chosen()];
  if (!source || !some.length) return;
  const isWhole = (scene) => scene.photos.every((photo) => grid.selected.has(photo));
  const byScene = !viewer.photo && [...new Set(some.map((photo) => photo.home))].every(isWhole);
  const others = some.filter((photo) => (byScene && photo.home === source.home ? false : photo !== source));
  if (others.length) save(others, { of: source.id }, byScene ? "scene" : chosenScope(), "/give-light");
  else if (byScene) save(some, { of: source.id }, "photo", "/give-light");
  if (!viewer.photo) actions.deselect();
}

// A photo whose edit is undone or redone comes into view.
async function retrace(path) {
  reach.steps = [];
  await lastRequest;
  const stateOf = (photo) => JSON.stringify([photo.entry, photo.version]);
  const before = files.map(stateOf);
  await exchange(path, {});
  const changed = grid.order.filter((photo) => stateOf(photo) !== before[photo.id]);
  if (!changed.includes(viewer.photo ?? grid.cursor)) goTo(changed[0]);
}

function escape() {
  if (viewer.picking) viewer.picking = false;
  else if (viewer.photo) closePhoto();
  else if (grid.selected.size || copied) actions.deselect();
  else dismiss();
}

const actions = {
  close: closePhoto,
  fine: looksFine,
  "show-before": () => setMode("before"),
  "all-before": () => { grid.before = !grid.before; },
  split: () => viewer.photo && setMode("split"),
  zoom: () => viewer.photo && toggleZoom(),
  "for-scene": forTheScene,
  "for-photo": forThisPhoto,
  eyedropper: () => {
    if (!viewer.photo) openPhoto(neighbour(0));
    viewer.picking = Boolean(viewer.photo) && !viewer.picking;
  },
  keep: () => saveChosen({ set: { keep: !chosen().every((photo) => photo.entry.keep) } }),
  auto: () => saveChosen({ afresh: true }),
  cooler: () => saveChosen({ shift: { warmer: -10 } }),
  warmer: () => saveChosen({ shift: { warmer: 10 } }),
  alone: () => chosen().length && save(chosen(), { set: { alone: !chosen().every((photo) => photo.entry.alone) } }, "photo"),
  copy: () => { copied = viewer.photo ?? grid.cursor; },
  paste,
  deselect: () => { grid.selected.clear(); copied = null; },
  undo: () => retrace("/undo"),
  redo: () => retrace("/redo"),
  convert: offerConversion,
  replace: () => startConversion({ replacing: true }),
  cancel: () => exchange("/cancel", {}),
  dismiss,
  resort: () => arrange(),
  help: () => $("#keys").showModal(),
  "keys-close": () => $("#keys").close(),
  "converting-close": () => $("#converting").close(),
};
Object.assign(actions, { "keep-selected": actions.keep, "auto-selected": actions.auto });

const keys = {
  arrowleft: () => goTo(neighbour(-1)),
  arrowright: () => goTo(neighbour(1)),
  arrowup: () => goTo((viewer.photo ? inNextScene : inNextRow)(-1)),
  arrowdown: () => goTo((viewer.photo ? inNextScene : inNextRow)(1)),
  enter: () => (viewer.photo ? closePhoto() : openPhoto(neighbour(0))),
  escape,
  " ": () => toggleSelected(grid.cursor),
  f: looksFine,
  p: () => (reach.scope === "scene" ? forThisPhoto() : forTheScene()),
  x: actions.alone,
  b: () => actions[viewer.photo ? "show-before" : "all-before"](),
  s: actions.split,
  z: actions.zoom,
  w: actions.eyedropper,
  t: () => viewer.photo && $("#kelvin-value").select(),
  k: actions.keep,
  a: actions.auto,
  c: actions.copy,
  v: paste,
  "[": actions.cooler,
  "]": actions.warmer,
  "/": () => $("#find").select(),
  "?": actions.help,
};
const commandKeys = {
  z: (event) => (event.shiftKey ? actions.redo() : actions.undo()),
  y: actions.redo,
  c: actions.copy,
  v: paste,
  a: () => grid.order.forEach((photo) => grid.selected.add(photo)),
  enter: offerConversion,
};

ALTERNATIVES.forEach(([title, edit], number) => {
  const button = $("#alternatives").appendChild(document.createElement("button"));
  button.append(Object.assign(document.createElement("img"), { alt: "" }), title);
  Object.assign(button, { id: `alternative-${number}`, title: number + 1 });
  actions[button.id] = keys[number + 1] = () => saveChosen(edit);
});

for (const [id, action] of Object.entries(actions)) {
  $(`#${id}`).onclick = (event) => {
    if (event.detail) event.currentTarget.blur(); // so that Enter and Space keep their own meanings
    action();
    redraw();
  };
}

document.onkeydown = (event) => {
  const { target, key } = event;
  const command = (event.ctrlKey && !event.altKey) || event.metaKey; // Ctrl+Alt is AltGr, which some keyboards need for [
  const typing = target.matches("#find, #kelvin-value, select") || $("dialog[open]");
  const ownKey = !command && (target.matches("button") ? ["Enter", " "].includes(key) : target.matches("[type=range]") && key.startsWith("Arrow"));
  const action = (command ? commandKeys : keys)[key.toLowerCase()];
  const browsers = command ? (key === "c" && !getSelection().isCollapsed) || (event.shiftKey && key.toLowerCase() !== "z") : event.altKey && key.startsWith("Arrow");
  if (!action || typing || ownKey || browsers) return;
  event.preventDefault();
  action(event);
  redraw();
};

function rearrange() {
  arrange();
  $("#grid").scrollTop = 0;
  redraw();
}

listeners.push((changed) => changed.length && regather(), followPhoto, redraw);
$("#sort").onchange = $("#filter").onchange = () => {
  rearrange();
  $("#grid").focus();
};
$("#find").oninput = rearrange;
$("#find").onkeydown = ({ key }) => {
  if (!["Enter", "Escape"].includes(key)) return;
  if (key === "Escape") $("#find").value = "";
  rearrange();
  $("#grid").focus();
  (key === "Enter" && grid.order.length === 1 ? openPhoto : moveCursor)(grid.order[0]);
};
$("#grid").onscroll = () => {
  grid.settled = true;
  drawGrid();
};
new ResizeObserver(() => {
  layOut();
  redraw();
}).observe($("main"));
$("#grid").focus();
follow();
