
// The grid. Only the rows on screen are in the document, so it is as quick with 5,000 photos as with 50.
const grid = { order: [], cursor: null, selected: new Set(), settled: false, columns: 1, width: 0, height: 0 };
const cells = new Map();
const CELL_WIDTH = 250;
const CAPTION = 42;
const reviewOrders = { ...orders, mine: (photo) => (isCorrected(photo) ? 0 : 1) };

function sorted() {
  const key = reviewOrders[$("#sort").value];
  const wanted = $("#find").value.toLowerCase();
  return photos.filter((photo) => photo.name.toLowerCase().includes(wanted)).sort((a, b) => key(a) - key(b));
}

function arrange() {
  grid.order = sorted();
  $("#resort").hidden = true;
  drawGrid();
}

// Photos sort themselves as their estimates arrive, but not under the hands of someone who has begun to work.
function takeNews(changed) {
  if (!changed.length) return;
  if (!grid.settled || !grid.order.length) return arrange();
  const [wanted, placed] = [sorted(), new Set(grid.order)];
  grid.order = grid.order.concat(wanted.filter((photo) => !placed.has(photo)));
  $("#resort").hidden = wanted.every((photo, place) => photo === grid.order[place]);
  drawGrid();
}

function drawGrid() {
  const room = $("#cells").clientWidth;
  grid.columns = Math.max(1, Math.round(room / CELL_WIDTH));
  grid.width = Math.floor(room / grid.columns);
  grid.height = grid.width + CAPTION;
  $("#cells").style.height = `${Math.ceil(grid.order.length / grid.columns) * grid.height}px`;
  const { scrollTop, clientHeight } = $("#grid");
  const first = Math.max(0, Math.floor(scrollTop / grid.height) - 1) * grid.columns;
  const visible = grid.order.slice(first, (Math.ceil((scrollTop + clientHeight) / grid.height) + 1) * grid.columns);
  for (const [photo, cell] of cells) {
    if (!visible.includes(photo)) {
      cell.remove();
      cells.delete(photo);
    }
  }
  visible.forEach((photo, offset) => drawCell(photo, first + offset));
}

function drawCell(photo, place) {
  if (!cells.has(photo)) {
    const cell = $("#cells").appendChild($("#cell").content.firstElementChild.cloneNode(true));
    cell.onclick = (event) => clickCell(photo, event);
    $("h2", cell).textContent = photo.name;
    $("input", cell).ariaLabel = `Select ${photo.name}`;
    cells.set(photo, cell);
  }
  const cell = cells.get(photo);
  const [left, top] = [(place % grid.columns) * grid.width, Math.floor(place / grid.columns) * grid.height];
  Object.assign(cell.style, { left: `${left}px`, top: `${top}px`, width: `${grid.width}px`, height: `${grid.height}px` });
  const source = photo.thumbnail && thumbnailOf(photo);
  if (source && $("img", cell).getAttribute("src") !== source) $("img", cell).src = source;
  const mark = photo.error ? "failed" : photo.entry.keep ? "original" : isCorrected(photo) ? "fixed" : isUnsure(photo) ? "unsure" : "";
  $(".tag", cell).textContent = mark;
  $(".facts", cell).textContent = photo.error ?? (photo.moved === 0 ? "unchanged" : [photo.light?.words ?? "…", shiftsOf(photo.entry)].filter(Boolean).join(", "));
  $("input", cell).checked = grid.selected.has(photo);
  cell.title = [photo.name, photo.error, ...(photo.warnings ?? [])].filter(Boolean).join("\n");
  cell.className = ["cell", mark, grid.selected.has(photo) && "selected", photo === grid.cursor && "cursor"].filter(Boolean).join(" ");
}

const thumbnailOf = (photo) => address(`/photos/${photo.id}/thumbnail`, { version: photo.thumbnail });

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

function moveCursor(photo) {
  if (!photo) return;
  Object.assign(grid, { cursor: photo, settled: true });
  const top = Math.floor(grid.order.indexOf(photo) / grid.columns) * grid.height;
  const view = $("#grid");
  view.scrollTop = Math.min(top, Math.max(view.scrollTop, top + grid.height + 16 - view.clientHeight));
  redraw();
}

const neighbour = (step) => grid.order[grid.cursor ? grid.order.indexOf(grid.cursor) + step : 0];
