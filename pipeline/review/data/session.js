
// What the server knows, and the requests that change it.
const token = new URLSearchParams(location.search).get("token");
const files = []; // by id, with twins and those that have left the folder
const session = { news: 0, notices: [], trouble: "", conversion: {}, listed: false, looking: 0, arrived: new Set() };
const listeners = [];
let lastRequest = Promise.resolve();

const address = (path, query = {}) => `${path}?${new URLSearchParams({ ...query, token })}`;
const idsOf = (some) => some.map((photo) => photo.id);

async function answer(request) {
  const response = await request.catch(() => {
    throw new Error("rebalance has stopped. Your corrections so far are saved; start the review again to go on.");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

// One request at a time, so that edits are saved, and answers taken in, in the order in which they were made.
// It resolves to whether the request succeeded. One that `needs` an earlier one is dropped if that failed.
function exchange(path, body, needs = true) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  lastRequest = lastRequest.then(async () => {
    if (!(await needs)) return false;
    let changed;
    try {
      const { photos: news, ...state } = await (await answer(fetch(address(path, { since: session.news }), options))).json();
      changed = news;
      for (const file of changed) {
        if (session.listed && !files[file.id]) session.arrived.add(file.id);
        // A file that was replaced has no result until it has been read again.
        files[file.id] = Object.assign(files[file.id] ?? {}, { thumbnail: null, light: null, moved: null, error: null, warnings: [] }, file);
      }
      Object.assign(session, state, body || session.lost ? { trouble: "", lost: false } : {});
    } catch (error) {
      const outcome = path === "/convert" ? "Not converted" : "Not saved";
      Object.assign(session, { trouble: body ? `${outcome}: ${error.message}` : error.message, lost: !body });
    }
    for (const listener of listeners) listener(changed ?? []);
    return Boolean(changed);
  });
  return lastRequest;
}

const isWorking = () => !session.listed || session.looking !== null || files.some((file) => !file.current && !file.gone);

async function follow() {
  await exchange("/state");
  setTimeout(follow, isWorking() || session.conversion.running ? 250 : 1000);
}
