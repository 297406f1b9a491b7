/** A back end in memory. Several stores may open the same one. */
export function memoryBackend() {
  const backend = {
    revision: 0,
    records: [],
    load: async () => ({ revision: backend.revision, records: [...backend.records] }),
    append: async (record, expected) => write([...backend.records, record], 1, expected),
    checkpoint: async (records, expected) => write([...records], records.length, expected),
  };
  function write(records, count, expected) {
    if (expected !== backend.revision) return false;
    Object.assign(backend, { records, revision: expected + count });
    return true;
  }
  return backend;
}
