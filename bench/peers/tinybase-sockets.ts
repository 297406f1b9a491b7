/** A table of a mergeable store. The server has no store, and only passes messages on. */
import { createMergeableStore } from 'tinybase/mergeable-store';
import { createWsSynchronizer } from 'tinybase/synchronizers/synchronizer-ws-client';
import { createWsServer } from 'tinybase/synchronizers/synchronizer-ws-server';
import type { SocketLibrary } from '../sockets/library.js';
import { entriesOf, type Item } from '../workloads/model.js';

export const tinybase: SocketLibrary = {
  async serve(server) {
    createWsServer(server);
    return undefined;
  },

  async connect({ url, Socket, onChange }) {
    const store = createMergeableStore();
    const synchronize = async (): Promise<{ destroy(): Promise<unknown> }> =>
      (await createWsSynchronizer(store, new Socket(`${url}/bench`))).startSync();
    let synchronizer = await synchronize();
    store.addCellListener('items', null, 'score', (_store, _table, id, _cell, score) =>
      onChange(id, score as number),
    );
    return {
      load: (items) => store.setTable('items', Object.fromEntries(entriesOf(items))),
      set: (item) => store.setRow('items', item.id, item),
      get: (id) => store.getRow('items', id) as Item,
      size: () => store.getRowCount('items'),
      async disconnect() {
        await synchronizer.destroy();
        return async () => {
          synchronizer = await synchronize();
        };
      },
      close: () => synchronizer.destroy(),
    };
  },
};
