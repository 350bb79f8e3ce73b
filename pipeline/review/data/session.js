
// What the server knows, and the requests that change it.
const token = new URLSearchParams(location.search).get("token");
const photos = [];
const session = { news: 0, notices: [], trouble: "", conversion: {}, listed: false };
const listeners = [];
let lastRequest = Promise.resolve();

const address = (path, query = {}) => `${path}?${new URLSearchParams({ ...query, token })}`;
const isCorrected = (photo) => Object.keys(photo.entry).length > 0;
const shiftsOf = (entry) => (entry.keep ? [] : ["warmer", "greener"]).filter((key) => entry[key]).map((key) => `${key} ${signed(entry[key])}`).join(", ");

async function answer(request) {
  const response = await request.catch(() => {
    throw new Error("rebalance has stopped. Your corrections so far are saved; start the review again to go on.");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

// One request at a time, so that edits are saved, and answers taken in, in the order in which they were made.
function exchange(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  lastRequest = lastRequest.then(async () => {
    let changed = [];
    try {
      const { photos: news, ...state } = await (await answer(fetch(address(path, { since: session.news }), options))).json();
      changed = news;
      for (const photo of changed) photos[photo.id] = Object.assign(photos[photo.id] ?? {}, photo);
      Object.assign(session, state, body || session.lost ? { trouble: "", lost: false } : {});
    } catch (error) {
      Object.assign(session, { trouble: body ? `Not saved: ${error.message}` : error.message, lost: !body });
    }
    for (const listener of listeners) listener(changed);
  });
  return lastRequest;
}

const save = (ids, edit) => exchange("/edit", { photos: ids, ...edit });

async function follow() {
  await exchange("/state");
  const busy = !session.listed || session.conversion.running || photos.some((photo) => !photo.current);
  setTimeout(follow, busy ? 250 : 1000);
}
