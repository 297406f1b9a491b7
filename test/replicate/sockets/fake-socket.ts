/** A socket in memory, for tests that control time or need thousands of connections. */
export function fakeSocket() {
  const socket = Object.assign(new EventTarget(), {
    readyState: 1,
    bufferedAmount: 0,
    sent: [],
    send(text) {
      socket.sent.push(text);
      void Promise.resolve().then(() => socket.onSend?.(text));
    },
    close(code = 1005, reason = '') {
      if (socket.readyState === 3) return;
      Object.assign(socket, { readyState: 3, reason });
      socket.dispatchEvent(Object.assign(new Event('close'), { code, reason }));
    },
    /** Resolves once the condition holds, or the socket has closed. */
    async until(isDone) {
      while (socket.readyState === 1 && !isDone()) await new Promise(setImmediate);
    },
  });
  return socket;
}

export function receive(socket, data) {
  socket.dispatchEvent(Object.assign(new Event('message'), { data }));
}

/** Two ends that pass messages on, until `isCut` is set. Neither learns that the other has closed. */
export function fakePair() {
  const pair = { near: fakeSocket(), far: fakeSocket(), isCut: false };
  pair.near.onSend = (text) => pair.isCut || receive(pair.far, text);
  pair.far.onSend = (text) => pair.isCut || receive(pair.near, text);
  return pair;
}
