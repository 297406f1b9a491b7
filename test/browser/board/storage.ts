/** Reaches the board's IndexedDB database from a page of the same origin that does not run the board. */

async function openBlankPage(context, site) {
  const page = await context.newPage();
  await page.goto(`${site.url}icon.svg`);
  return page;
}

/** Creates the database with these `[key, value]` pairs. Call it before the board is first opened. */
export async function fillStorage(context, site, records) {
  const page = await openBlankPage(context, site);
  await page.evaluate(
    (pairs) =>
      new Promise((resolve, reject) => {
        const request = indexedDB.open('tidelog-board', 1);
        request.onupgradeneeded = () => {
          const store = request.result.createObjectStore('tidelog');
          for (const [key, value] of pairs) store.add(value, key);
        };
        request.onsuccess = () => resolve(request.result.close());
        request.onerror = () => reject(request.error);
      }),
    records,
  );
  await page.close();
}

/**
 * Keeps a transaction open while `work` runs. No write can be stored meanwhile, so every write that
 * `work` makes stays pending, and no tab sees another's.
 */
export async function whileStorageIsBusy(context, site, work) {
  const page = await openBlankPage(context, site);
  await page.evaluate(
    () =>
      new Promise((resolve) => {
        indexedDB.open('tidelog-board').onsuccess = ({ target }) => {
          const store = target.result.transaction('tidelog', 'readwrite').objectStore('tidelog');
          const keepOpen = () => {
            store.get('revision').onsuccess = () => {
              resolve();
              keepOpen();
            };
          };
          keepOpen();
        };
      }),
  );
  await work();
  await page.close();
}

/** Removes every record, as clearing the site's data does. */
export async function clearStorage(page) {
  const session = await page.context().newCDPSession(page);
  const { origin } = new URL(page.url());
  await session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb' });
}
