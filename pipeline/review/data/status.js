
// The header, the footer and the notices: what is left to do, and what has happened.
const dismissed = new Set();
const COMPILING = "Making the first previews. The first time, rebalance compiles for this processor, which can take a minute.";

function notices() {
  const arrived = [...session.arrived].map((id) => files[id]).filter((file) => !file.gone);
  const isSlow = performance.now() > 2000 && isWorking() && !files.some((file) => file.moved !== null);
  const news = [
    isSlow && COMPILING,
    arrived.length && `New in the folder: ${arrived[0].name}${arrived.length > 1 ? ` and ${arrived.length - 1} more` : ""}`,
    conversionInWords(session.conversion),
  ];
  const troubles = [session.trouble, ...session.notices, ...(session.conversion.troubles ?? [])];
  return [news, troubles].map((lines) => lines.filter((line) => line && !dismissed.has(line)));
}

function dismiss() {
  for (const line of notices().flat()) dismissed.add(line);
  dismissed.delete(session.trouble); // if it happens again, it is said again
  session.trouble = "";
}

function drawNotices() {
  const [news, troubles] = notices();
  const lines = [...news, ...troubles];
  const { blocked, running } = session.conversion;
  $("#messages").hidden = !lines.length;
  $("#replace").hidden = !blocked || running;
  $("#replace").textContent = `Overwrite ${counted(blocked, "existing file")}`;
  if (lines.join() === $("#notices").dataset.shown) return;
  $("#notices").dataset.shown = lines.join();
  listInto($("#notices"), lines);
  for (const item of $("#notices").children) item.classList.toggle("trouble", troubles.includes(item.textContent));
}

function drawHeader() {
  const { photos, scenes } = shoot;
  const count = (test, words) => photos.some(test) && `${photos.filter(test).length} ${words}`;
  const left = scenes.filter(needsLook).length;
  const known = session.looking === null;
  $("#folder").textContent = session.folder ?? "rebalance";
  $("#summary").textContent = !session.listed ? "Looking for photos…" : [
    counted(photos.length, "photo") + (known ? ` in ${counted(scenes.length, "scene")}` : ""),
    known ? count((photo) => photo.moved === null, "to preview") : `finding scenes, ${percent(session.looking)}`,
    count(isDoubtful, "unsure"),
    count(isFixed, "fixed"),
    count(errorOf, "failed"),
  ].filter(Boolean).join(" · ");
  $("#left").textContent = !known || !photos.length ? "" : left ? `${left} to check` : "All checked";
  $("#grid").ariaBusy = isWorking();
  $("#undo").disabled = !session.undoable;
  $("#redo").disabled = !session.redoable;
  $("#convert").hidden = Boolean(session.conversion.running);
  $("#convert").disabled = !photos.length;
  $("#cancel").hidden = !session.conversion.running;
  $("#close").hidden = !viewer.photo;
  $("#arranging").hidden = Boolean(viewer.photo);
  $("#all-before").ariaPressed = grid.before;
}

function drawFooter() {
  const { photo } = viewer;
  const { size } = grid.selected;
  const whom = !photo ? "them" : reach.scope === "scene" && photo.home.photos.length > 1 ? "this scene" : "this photo";
  $("#copy").textContent = photo && copied === photo ? "Copied" : "Copy light";
  $("#selection").hidden = photo ? !copied || copied === photo : !size && !copied;
  $("#hints").hidden = !$("#selection").hidden || Boolean(photo);
  $("#selected").textContent = photo ? "" : size ? `${size} selected` : "Tick the scenes or photos that should get this light";
  $("#paste").textContent = `Give ${whom} the light of ${lightSource()?.name}`;
  $("#paste").hidden = !photo && [...grid.selected].every((one) => one === lightSource());
  $("#for-selection").hidden = Boolean(photo) || !size;
  $("#deselect").textContent = size && !photo ? "Select none" : "Done";
}

function redraw() {
  drawHeader();
  drawFooter();
  drawNotices();
  drawGrid();
  drawViewer();
}
