"use strict";
// What the report and the review page share. Users' text only ever goes in as text.
const $ = (selector, within = document) => within.querySelector(selector);
const isUnsure = (photo) => Boolean(photo.light?.unsure);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const orders = {
  given: () => 0,
  doubt: (photo) => (photo.error ? -2000 : isUnsure(photo) ? -1000 - photo.moved : -(photo.moved ?? -1)),
  kelvin: (photo) => photo.light?.kelvin ?? 1e9,
};

function lightInWords(light) {
  const sure = light && light.method !== "given" && `${light.method}, confidence ${light.confidence.toFixed(2)}`;
  return [light?.words, sure, light?.unsure && "unsure"].filter(Boolean).join(" · ");
}

function listInto(list, texts) {
  list.replaceChildren(...texts.filter(Boolean).map((text) => Object.assign(document.createElement("li"), { textContent: text })));
}
