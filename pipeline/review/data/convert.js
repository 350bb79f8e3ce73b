
// The dialog that says what Convert will write, and where.
const fields = $("#converting form").elements;

function offerConversion() {
  const { offer, running } = session.conversion;
  if (running || !shoot.photos.length) return;
  if (fields.format.options.length === 1) {
    fields.format.append(...offer.formats.map(([name, title]) => new Option(title, name)));
    for (const key of ["output", "format", "quality"]) fields[key].value = offer[key] ?? "";
    fields.output.placeholder = offer.output || "Beside each RAW";
  }
  $("#encoding").hidden = Boolean(offer.sidecar);
  $("#only").hidden = !grid.selected.size;
  $("#only span").textContent = `Only the ${counted(grid.selected.size, "selected photo")}`;
  fields.only.checked = grid.selected.size > 0;
  describeConversion();
  $("#converting").showModal();
  fields.start.focus();
}

function describeConversion() {
  const { sidecar } = session.conversion.offer;
  const some = fields.only.checked ? [...grid.selected] : shoot.photos;
  const count = some.reduce((sum, photo) => sum + 1 + photo.twins.length, 0);
  const written = { null: counted(count, "picture"), dng: `${counted(count, "DNG")} with a new white balance` }[sidecar];
  const left = new Set(some.map((photo) => photo.home).filter(needsLook)).size;
  listInto($("#plan"), [
    `Writes ${written ?? `${counted(count, `${sidecar} sidecar`)} with the white balance, and no pictures`}. Your originals stay as they are.`,
    session.skipped && `Left out: ${session.skipped}.`,
    sidecar && session.skipped.includes("not a RAW") && "A JPEG has its white balance baked in, so an editor cannot be given a new one. To balance JPEGs, review without --sidecar.",
    left && `You have not checked ${counted(left, "scene")}.`,
  ]);
}

function startConversion(body) {
  dismissed.clear();
  session.arrived.clear();
  exchange("/convert", body);
}

fields.only.onchange = describeConversion;
$("#converting form").onsubmit = (event) => {
  event.preventDefault();
  $("#converting").close();
  const quality = fields.quality.value ? Number(fields.quality.value) : null;
  const only = fields.only.checked && { photos: idsOf([...grid.selected]) };
  startConversion({ output: fields.output.value.trim(), format: fields.format.value, quality, ...only });
};

function conversionInWords({ running, cancelled, total, counts, folder, blocked, offer }) {
  const done = Object.values(counts ?? {}).reduce((sum, count) => sum + count, 0);
  Object.assign($("#progress"), { hidden: !running, max: total || 1, value: done });
  if (running) return cancelled ? "Stopping…" : done ? `Converting: ${done} of ${total}` : "Getting ready to convert…";
  const parts = [[counts?.done, offer?.sidecar ? "written" : "converted"], [counts?.skipped, "done already"], [blocked, "in the way"], [counts?.failed - blocked, "failed"]];
  const outcome = done ? `${parts.filter(([count]) => count).map((part) => part.join(" ")).join(", ")}, in ${folder}` : "";
  return cancelled ? `Cancelled. ${outcome}` : outcome;
}
