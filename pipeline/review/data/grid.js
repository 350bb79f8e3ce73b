
// The grid. Only the rows on screen are in the document, so it is as quick with 5,000 photos as with 50.
const grid = { order: [], rows: [], cursor: null, selected: new Set(), settled: false, before: false, width: 0 };
const cells = new Map();
const headings = new Map(); // by the first photo below each
const CELL_WIDTH = 176;
const CAPTION = 48;
const HEADING = 40;
const SORTS = {
  ...orders,
  doubt: (photo) => (errorOf(photo) ? -2000 : isSettled(photo) ? 2 : orders.doubt(photo)),
  mine: (photo) => (isFixed(photo) ? 0 : 1),
};
const FILTERS = {
  all: () => true,
  unchecked: (photo) => !isSettled(photo),
  unsure: (photo) => isDoubtful(photo) || errorOf(photo),
  changed: (photo) => photo.moved > 0,
  unchanged: (photo) => photo.moved === 0 && !photo.error,
  fixed: isFixed,
};

// Whole scenes are sorted, each by the least `key` of its photos.
function sorted(key, isShown) {
  const wanted = $("#find").value.toLowerCase();
  const isFound = (photo) => [photo, ...photo.twins].some((file) => file.name.toLowerCase().includes(wanted));
  return shoot.scenes
    .map((scene) => scene.photos.filter((photo) => isShown(photo) && isFound(photo)))
    .map((some) => ({ some, rank: some.reduce((least, photo) => Math.min(least, key(photo)), 1e12) }))
    .sort((a, b) => a.rank - b.rank)
    .flatMap(({ some }) => some);
}

// Photos sort themselves as news arrives, but do not move or vanish under the hands of someone who has begun to work.
function arrange({ steady = false } = {}) {
  const [sort, isShown] = [$("#sort").value, FILTERS[$("#filter").value]];
  const places = new Map(grid.order.map((photo, place) => [photo, place]));
  const wanted = sorted(SORTS[sort], isShown);
  const asBefore = sort === "given" ? SORTS.given : (photo) => places.get(photo) ?? 1e9;
  const former = grid.order;
  grid.order = steady ? sorted(asBefore, (photo) => places.has(photo) || isShown(photo)) : wanted;
  $("#resort").hidden = grid.order.every((photo, place) => photo === wanted[place]);
  // What cannot be seen cannot be edited.
  const shown = new Set(grid.order);
  for (const photo of grid.selected) if (!shown.has(photo)) grid.selected.delete(photo);
  if (grid.cursor && !shown.has(grid.cursor)) {
    grid.cursor = former.slice(places.get(grid.cursor)).find((photo) => shown.has(photo)) ?? grid.order.at(-1) ?? null;
  }
  layOut();
}

function regather() {
  gatherScenes();
  arrange({ steady: grid.settled });
}

// Each scene starts a row under its heading. Photos that are in no scene share theirs.
function layOut() {
  const room = $("#cells").clientWidth;
  const columns = Math.max(1, Math.round(room / CELL_WIDTH));
  const sceneOf = (photo) => (photo.home.photos.length > 1 ? photo.home : null);
  grid.width = Math.floor(room / columns);
  grid.height = Math.round(0.75 * grid.width) + CAPTION;
  grid.rows = [];
  let bottom = 0;
  for (const photo of grid.order) {
    const last = grid.rows.at(-1);
    const starts = !last || last.scene !== sceneOf(photo);
    if (starts || last.photos.length === columns) {
      const heading = starts && Boolean(last || sceneOf(photo));
      grid.rows.push({ scene: sceneOf(photo), heading, top: bottom + heading * HEADING, photos: [] });
      bottom = grid.rows.at(-1).top + grid.height;
    }
    grid.rows.at(-1).photos.push(photo);
  }
  $("#cells").style.height = `${bottom}px`;
}

// Gives `parent` one copy of the template for each key, and no others.
function keepElements(elements, keys, parent, template) {
  for (const [key, element] of elements) {
    if (keys.includes(key)) continue;
    element.remove();
    elements.delete(key);
  }
  for (const key of keys) if (!elements.has(key)) elements.set(key, parent.appendChild(template.content.firstElementChild.cloneNode(true)));
}

function drawGrid() {
  const { scrollTop, clientHeight } = $("#grid");
  const rows = grid.rows.filter(({ top }) => top > scrollTop - 2 * grid.height && top < scrollTop + clientHeight + grid.height);
  const headed = rows.filter((row) => row.heading);
  keepElements(cells, rows.flatMap((row) => row.photos), $("#cells"), $("#cell"));
  keepElements(headings, headed.map((row) => row.photos[0]), $("#cells"), $("#heading"));
  for (const row of rows) row.photos.forEach((photo, column) => drawCell(photo, column * grid.width, row.top));
  headed.forEach(drawHeading);
  $("#empty").hidden = Boolean(grid.order.length) || !shoot.photos.length;
}

function drawHeading({ scene, top, photos: [first] }) {
  const heading = headings.get(first);
  const [box, button] = [$("input", heading), $("button", heading)];
  const shown = () => grid.order.filter((photo) => photo.home === scene);
  heading.style.top = `${top - HEADING}px`;
  heading.className = `heading ${scene ? standingOf(scene) : ""}`;
  $("h2", heading).textContent = scene ? sceneInWords(scene) : "On their own";
  $(".standing", heading).textContent = scene ? standingOf(scene) : "";
  box.hidden = !scene;
  box.checked = Boolean(scene && grid.selected.size) && shown().every((photo) => grid.selected.has(photo));
  box.onclick = () => {
    for (const photo of shown()) grid.selected[box.checked ? "add" : "delete"](photo);
    $("#grid").focus();
    redraw();
  };
  button.hidden = !scene || standingOf(scene) === "fixed";
  button.textContent = scene?.checked ? "Uncheck" : "Looks fine";
  button.onclick = () => {
    $("#grid").focus();
    setChecked([first], !scene.checked);
  };
}

function markOf(photo) {
  if (errorOf(photo)) return "failed";
  if (hasOwnFix(photo)) return photo.entry.keep ? "original" : "fixed";
  if (photo.home.photos.length === 1 && photo.home.checked) return "checked";
  const headingSaysIt = photo.home.photos.length > 1 && photo.home.photos.every(isDoubtful);
  return isDoubtful(photo) && !headingSaysIt ? "unsure" : photo.entry.alone ? "alone" : "";
}

function drawThumbnail(element, photo, before) {
  const image = $("img", element);
  if (!photo.thumbnail) image.removeAttribute("src");
  else if (image.getAttribute("src") !== thumbnailOf(photo, before)) image.src = thumbnailOf(photo, before);
  $(".tag", element).textContent = markOf(photo);
  element.dataset.mark = markOf(photo);
  element.classList.toggle("stale", !photo.current);
  element.classList.toggle("cursor", photo === grid.cursor);
  element.title = [photo.name, ...photo.twins.map((twin) => twin.name), errorOf(photo), ...photo.warnings].filter(Boolean).join("\n");
}

function drawCell(photo, left, top) {
  const cell = cells.get(photo);
  const balance = !photo.current ? "…" : photo.moved === 0 && !photo.raw ? "unchanged" : photo.light ? balanceInWords(balanceOf(photo)) : "";
  Object.assign(cell.style, { left: `${left}px`, top: `${top}px`, width: `${grid.width}px`, height: `${grid.height}px` });
  drawThumbnail(cell, photo, grid.before);
  cell.onclick = (event) => clickCell(photo, event);
  cell.classList.toggle("selected", grid.selected.has(photo));
  $("h2", cell).textContent = nameOf(photo);
  $(".facts", cell).textContent = errorOf(photo) ?? balance;
  Object.assign($("input", cell), { checked: grid.selected.has(photo), ariaLabel: `Select ${photo.name}` });
}

const nameOf = (photo) => [photo.name, ...photo.twins.map((twin) => twin.name.split(".").at(-1))].join(" + ");
const thumbnailOf = (photo, before) => address(`/photos/${photo.id}/thumbnail`, { version: photo.thumbnail, ...(before && { before }) });

function clickCell(photo, event) {
  if (event.shiftKey && grid.cursor) {
    const [start, stop] = [grid.cursor, photo].map((one) => grid.order.indexOf(one)).sort((a, b) => a - b);
    for (const one of grid.order.slice(Math.max(start, 0), stop + 1)) grid.selected.add(one);
  } else if (event.ctrlKey || event.metaKey || event.target.type === "checkbox" || grid.selected.size || copied) {
    toggleSelected(photo);
  } else {
    openPhoto(photo);
  }
  $("#grid").focus();
  moveCursor(photo);
}

function toggleSelected(photo) {
  if (photo && !grid.selected.delete(photo)) grid.selected.add(photo);
}

const rowOf = (photo) => grid.rows.findIndex((row) => row.photos.includes(photo));

function moveCursor(photo) {
  if (!grid.order.includes(photo)) return redraw();
  Object.assign(grid, { cursor: photo, settled: true });
  const { top } = grid.rows[rowOf(photo)];
  const view = $("#grid");
  view.scrollTop = Math.min(top - HEADING, Math.max(view.scrollTop, top + grid.height + 16 - view.clientHeight));
  redraw();
}

const neighbour = (step) => grid.order[grid.cursor ? grid.order.indexOf(grid.cursor) + step : 0];

function inNextRow(step) {
  if (!grid.cursor) return grid.order[0];
  const row = rowOf(grid.cursor);
  const photos = grid.rows[row + step]?.photos;
  return photos?.[grid.rows[row].photos.indexOf(grid.cursor)] ?? photos?.at(-1);
}

// The first photo of each scene that is shown, and which of them the cursor is with.
function sceneLeads() {
  const leads = grid.order.filter((photo, place) => photo.home !== grid.order[place - 1]?.home);
  return [leads, leads.findIndex((lead) => lead.home === grid.cursor?.home)];
}

function inNextScene(step) {
  const [leads, here] = sceneLeads();
  return leads[here + step];
}

function nextToLookAt() {
  const [leads, here] = sceneLeads();
  return [...leads.slice(here + 1), ...leads.slice(0, here + 1)].find((lead) => needsLook(lead.home));
}
