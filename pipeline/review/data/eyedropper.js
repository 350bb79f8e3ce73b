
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

function drawLoupe(event) {
  const [image, loupe] = [$("#after"), $("#loupe")];
  loupe.hidden = !viewer.picking || !image.naturalWidth;
  if (loupe.hidden) return;
  const context = $("canvas", loupe).getContext("2d", { willReadFrequently: true });
  const [x, y] = pointOf(event).map((at, axis) => Math.floor(at * (axis ? image.naturalHeight : image.naturalWidth)) - (LOUPE_PIXELS - 1) / 2);
  context.clearRect(0, 0, LOUPE_PIXELS, LOUPE_PIXELS);
  context.drawImage(image, x, y, LOUPE_PIXELS, LOUPE_PIXELS, 0, 0, LOUPE_PIXELS, LOUPE_PIXELS);
  const corner = (LOUPE_PIXELS - SAMPLE_PIXELS) / 2;
  const { data } = context.getImageData(corner, corner, SAMPLE_PIXELS, SAMPLE_PIXELS);
  const sums = [0, 0, 0, 0];
  data.forEach((value, index) => { sums[index % 4] += value; });
  const rgb = sums.slice(0, 3).map((sum) => Math.round((255 * sum) / sums[3])); // beyond the edge there is no alpha
  const advice = Math.max(...rgb) > 250 ? "\ntoo bright" : Math.max(...rgb) < 32 ? "\ntoo dark" : "";
  $("output", loupe).textContent = `R ${rgb[0]}  G ${rgb[1]}  B ${rgb[2]}${advice}`;
  const stage = $("#stage").getBoundingClientRect();
  const beside = (at, size, room) => `${at + 20 + size > room ? at - 20 - size : at + 20}px`;
  loupe.style.left = beside(event.clientX - stage.left, loupe.offsetWidth, stage.width);
  loupe.style.top = beside(event.clientY - stage.top, loupe.offsetHeight, stage.height);
}

$("#canvas").addEventListener("pointermove", drawLoupe);
$("#canvas").onpointerleave = () => { $("#loupe").hidden = true; };
