
// Picking a grey: the loupe, its readout, and the marks of the points that were picked.
const LOUPE_PIXELS = 21; // of the preview, across
const SAMPLE_PIXELS = 5;

const isMixed = (photo) => photo.entry.from === "mixed" || "light" in photo.entry || Boolean(photo.light?.mixed);

async function pick(point) {
  const { photo } = viewer;
  const { scope } = reach;
  viewer.picking = isMixed(photo);
  if (!viewer.facts) await viewer.busy; // which tells the photo's size
  if (!photo.size) return;
  const place = point.map((at, axis) => Math.floor(at * photo.size[axis])).join(",");
  const { warmer, greener, strength } = session.defaults; // the point is to come out grey, whatever was set before
  const source = isMixed(photo) ? { light: [...(photo.entry.light ?? []).slice(-2), `pick:${place}`] } : { pick: place };
  save([photo], { set: { ...source, warmer, greener, strength } }, scope);
}

function drawMarks() {
  const { entry, size } = viewer.photo;
  const lights = (entry.light ?? []).filter((light) => light.startsWith("pick:")).map((light) => light.slice(5));
  const places = size && !entry.keep ? [entry.pick, ...lights].filter(Boolean) : [];
  listInto($("#marks"), places.map((_, number) => (places.length > 1 ? `${number + 1}` : " ")));
  places.forEach((place, number) => {
    const [x, y, width = 0, height = 0] = place.split(",").map(Number);
    Object.assign($("#marks").children[number].style, { left: `${(100 * (x + width / 2)) / size[0]}%`, top: `${(100 * (y + height / 2)) / size[1]}%` });
  });
  if (!viewer.picking) $("#loupe").hidden = true;
}

// Draws what is about a point of the image in the loupe, and gives the mean colour in the middle.
function magnify(image, point) {
  const context = $("#loupe canvas").getContext("2d", { willReadFrequently: true });
  const [x, y] = point.map((at, axis) => Math.floor(at * (axis ? image.naturalHeight : image.naturalWidth)) - (LOUPE_PIXELS - 1) / 2);
  context.clearRect(0, 0, LOUPE_PIXELS, LOUPE_PIXELS);
  context.drawImage(image, x, y, LOUPE_PIXELS, LOUPE_PIXELS, 0, 0, LOUPE_PIXELS, LOUPE_PIXELS);
  const corner = (LOUPE_PIXELS - SAMPLE_PIXELS) / 2;
  const sums = [0, 0, 0, 0];
  context.getImageData(corner, corner, SAMPLE_PIXELS, SAMPLE_PIXELS).data.forEach((value, index) => { sums[index % 4] += value; });
  return sums.slice(0, 3).map((sum) => Math.round((255 * sum) / sums[3])); // beyond the edge there is no alpha
}

function drawLoupe(event) {
  const loupe = $("#loupe");
  loupe.hidden = !viewer.picking || !$("#after").naturalWidth;
  if (loupe.hidden) return;
  // The pick is measured on the original, which may be clipped where the result is not.
  const [original, rgb] = [$("#before"), $("#after")].map((image) => (image.naturalWidth ? magnify(image, pointOf(event)) : null));
  const brightest = Math.max(...(original ?? rgb));
  const advice = brightest > 250 ? "\ntoo bright" : brightest < 32 ? "\ntoo dark" : "";
  $("output", loupe).textContent = `R ${rgb[0]}  G ${rgb[1]}  B ${rgb[2]}${advice}`;
  const stage = $("#stage").getBoundingClientRect();
  const beside = (at, size, room) => `${at + 20 + size > room ? at - 20 - size : at + 20}px`;
  loupe.style.left = beside(event.clientX - stage.left, loupe.offsetWidth, stage.width);
  loupe.style.top = beside(event.clientY - stage.top, loupe.offsetHeight, stage.height);
}

$("#canvas").addEventListener("pointermove", drawLoupe);
$("#canvas").onpointerleave = () => { $("#loupe").hidden = true; };
