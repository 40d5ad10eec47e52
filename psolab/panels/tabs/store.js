// Kept work in the browser's own database. A record is {id, time, about, files: {name: Blob}}.
const KEPT_DAYS = 30;
const MOST_FOR_A_TAB = 3;

// The users of a hub share its host, and may share a browser, so each has a database by their path.
function storeOf(model) {
  const path = new URL(model.widget_manager?.kernel?.serverSettings.baseUrl ?? "/", location).pathname;
  const transact = (mode, act) =>
    new Promise((resolve, reject) => {
      const opening = indexedDB.open(`psolab ${path}`);
      opening.onupgradeneeded = () => opening.result.createObjectStore("work", { keyPath: "id" });
      opening.onerror = () => reject(opening.error);
      opening.onsuccess = () => {
        try {
          const transaction = opening.result.transaction("work", mode);
          const request = act(transaction.objectStore("work"));
          transaction.oncomplete = () => resolve(request.result);
          transaction.onabort = () => reject(transaction.error);
        } catch (error) {
          reject(error);
        }
        opening.result.close();
      };
    });
  return {
    put: (record) => transact("readwrite", (store) => store.put(record)),
    remove: (id) => transact("readwrite", (store) => store.delete(id)),
    all: () => transact("readonly", (store) => store.getAll()),
  };
}

// Data and results come before mere settings, and then the newest first.
const worth = ({ about, files }) => Number(Boolean(about?.own || files?.run));
const byWorth = (one, other) => worth(other) - worth(one) || other.time - one.time;

// The records that are still to be offered. The others are removed.
async function sifted(store, ownIds) {
  const counts = new Map();
  const kept = [];
  for (const record of (await store.all()).filter(({ id }) => !ownIds.includes(id)).sort(byWorth)) {
    const count = (counts.get(record.about?.tab) ?? 0) + 1;
    counts.set(record.about?.tab, count);
    if (count > MOST_FOR_A_TAB || Date.now() - record.time > KEPT_DAYS * 864e5) await store.remove(record.id);
    else kept.push(record);
  }
  return kept;
}

// The database belongs to one port, but a cookie is seen from all, and can say where work lies.
function notePort(port, hasWork) {
  const age = hasWork ? KEPT_DAYS * 86400 : 0;
  if (port) document.cookie = `psolab-work-${port}=1; path=/; max-age=${age}; samesite=strict`;
}

const otherPorts = () => [...document.cookie.matchAll(/psolab-work-(\d+)=/g)].map(([, port]) => port).filter((port) => port !== location.port);

