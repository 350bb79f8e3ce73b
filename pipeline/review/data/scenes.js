
// The shoot as the page shows it: scenes in capture order, in which a RAW and its JPEG are one photo.
const shoot = { photos: [], scenes: [], checking: new Set() }; // `checking` is on its way to the server

const hasOwnFix = (photo) => Object.keys(photo.entry).some((key) => !["scene", "checked", "alone"].includes(key));
const isFixed = (photo) => hasOwnFix(photo) || photo.follows !== null;
const isSettled = (photo) => isFixed(photo) || photo.home.checked;
const isDoubtful = (photo) => isUnsure(photo) && !isSettled(photo);
const errorOf = (photo) => photo.error ?? photo.twins.map((twin) => twin.error && `${twin.name}: ${twin.error}`).find(Boolean);
const needsLook = (scene) => !scene.photos.every(isSettled);
const optionsOf = (photo) => ({ ...session.defaults, ...photo.inherited, ...photo.entry });
const signed = (number) => `${number > 0 ? "+" : ""}${number}`;

function gatherScenes() {
  const present = files.filter((file) => !file.gone);
  const scenes = new Map();
  for (const file of present) file.twins = [];
  const isTwin = (file) => file.twin_of !== null && !files[file.twin_of].gone;
  for (const twin of present.filter(isTwin)) files[twin.twin_of].twins.push(twin);
  shoot.photos = present.filter((file) => !isTwin(file));
  for (const photo of shoot.photos.sort((a, b) => a.place - b.place)) {
    const key = photo.entry.alone ? photo : photo.scene;
    if (!scenes.has(key)) scenes.set(key, { number: scenes.size + 1, photos: [] });
    photo.home = scenes.get(key);
    photo.home.photos.push(photo);
    photo.home.checked ||= Boolean(photo.entry.checked) || shoot.checking.has(photo);
  }
  shoot.scenes = [...scenes.values()];
}

// The one Kelvin and tint that are shown anywhere: the light's, with any warming counted in.
function balanceOf(photo, light = photo.light) {
  const options = optionsOf(photo);
  const shift = (key) => (options.keep ? 0 : options[key] - session.defaults[key]);
  return { kelvin: Math.round(1e6 / Math.max(1e6 / light.kelvin - shift("warmer"), 10)), tint: Math.round(light.tint - shift("greener")) };
}

const balanceInWords = ({ kelvin, tint }) => `${kelvin} K, tint ${signed(tint)}`;

function sceneInWords({ number, photos }) {
  const stampOf = ({ time }) => new Date(1000 * time).toISOString(); // by the camera's clock
  const isDated = (photo) => photo.time !== null;
  const when = photos.filter(isDated).slice(0, 1).map(stampOf).map((stamp) => {
    const isOneDay = [shoot.photos[0], shoot.photos.findLast(isDated)].every((photo) => stampOf(photo).slice(0, 10) === stamp.slice(0, 10));
    return stamp.slice(isOneDay ? 11 : 0, 16).replace("T", " ");
  });
  return [`Scene ${number}`, ...when, counted(photos.length, "photo")].join(" · ");
}

function standingOf({ photos, checked }) {
  if (photos.every(isFixed)) return "fixed";
  return checked ? "checked" : photos.some(isDoubtful) ? "unsure" : "";
}

// The mark goes on the one photo that was looked at, and stands for its scene.
async function setChecked(some, checked) {
  const marked = checked ? some : some.flatMap((photo) => photo.home.photos).filter((photo) => photo.entry.checked);
  if (checked) for (const photo of marked) shoot.checking.add(photo);
  reach.steps = []; // they are no longer the last to be undone
  regather();
  await exchange("/edit", { photos: idsOf(marked), set: { checked } });
  for (const photo of marked) shoot.checking.delete(photo);
  regather();
  redraw();
}
