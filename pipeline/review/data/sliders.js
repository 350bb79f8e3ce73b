
// The sliders, and the Kelvin that can be typed. While one moves, `viewer.draft` holds its value.
const percent = (share) => `${Math.round(100 * share)} %`;
// The temperature's slider runs in mired, in which equal steps look equal.
const kelvinOf = (position) => 10 * Math.round(-1e5 / position);
const lightOnShow = () => (viewer.photo.current && viewer.photo.light) || viewer.facts?.light || viewer.photo.light;
const lightToAdjust = () => lightOnShow() ?? { kelvin: 6504, tint: 10 };
const valuesOnShow = () => ({ ...optionsOf(viewer.photo), ...balanceOf(viewer.photo, lightToAdjust()), ...viewer.draft });

// An estimate may be more than a colour: a tone curve to undo, or several lights. Naming a light in its
// place would make the picture jump, so the sliders then shift the result instead.
function editFor(id) {
  const { kelvin, tint, strength, keep, [id]: value } = valuesOnShow();
  const { warmer, greener } = session.defaults;
  const light = lightToAdjust();
  if (id === "strength" || id === "evenness") return { set: { [id]: value } };
  if (keep || !light.elaborate) return { set: { from: `${kelvin}K${tint < 0 ? "" : "+"}${tint}`, warmer, greener, strength: keep ? 1 : strength } };
  if (id === "tint") return { set: { greener: greener + light.tint - tint } };
  return { set: { warmer: Number((warmer + 1e6 / light.kelvin - 1e6 / kelvin).toFixed(3)) } };
}

function drawSliders() {
  const { kelvin, tint, strength, evenness } = valuesOnShow();
  const positions = { kelvin: -1e6 / kelvin, tint, strength, evenness };
  if (!viewer.draft) for (const [id, position] of Object.entries(positions)) $(`#${id}`).value = position;
  if (document.activeElement !== $("#kelvin-value")) $("#kelvin-value").value = kelvin;
  $("#tint-value").textContent = signed(tint);
  $("#strength-value").textContent = percent(strength);
  $("#evenness-value").textContent = percent(evenness);
}

function tryValue(id, value) {
  viewer.draft = { ...viewer.draft, [id]: value };
  preview(editFor(id), { sharp: false });
  drawSliders();
}

async function keepValue(id) {
  const { draft, photo } = viewer;
  if (!draft) return;
  await save([photo], editFor(id), reach.scope);
  if (viewer.draft !== draft || viewer.photo !== photo) return;
  await preview({});
  if (viewer.draft === draft && viewer.photo === photo) dropDraft();
}

function dropDraft() {
  viewer.draft = null;
  showAnew();
  drawViewer();
}

for (const id of ["kelvin", "tint", "strength", "evenness"]) {
  const slider = $(`#${id}`);
  slider.oninput = () => tryValue(id, id === "kelvin" ? kelvinOf(slider.value) : Number(slider.value));
  slider.onchange = () => keepValue(id);
  slider.onpointerdown = () => { slider.dataset.start = slider.value; };
  slider.onpointerup = () => {
    setTimeout(() => slider.blur()); // the arrow keys are for moving between photos
    if (slider.value === slider.dataset.start) dropDraft(); // it is back where it began, so no change will be reported
  };
}

$("#kelvin-value").onchange = ({ target }) => {
  if (!viewer.photo || !target.reportValidity()) return;
  tryValue("kelvin", Number(target.value));
  keepValue("kelvin");
};
$("#kelvin-value").onblur = () => viewer.photo && drawSliders();
$("#kelvin-value").onkeydown = ({ key, target }) => {
  if (key === "Escape") target.value = valuesOnShow().kelvin;
  if (key === "Escape" || (key === "Enter" && target.reportValidity())) target.blur();
};
