import { act } from 'react';
import { createRoot } from 'react-dom/client';
import { afterEach, expect, onTestFinished, vi } from 'vitest';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

// React reports loops, uncached snapshots and mismatches only here.
const complaints = vi.spyOn(console, 'error').mockImplementation(() => undefined);
afterEach(() => expect(complaints.mock.calls.splice(0)).toEqual([]));

export function expectComplaints() {
  expect(complaints).toHaveBeenCalled();
  complaints.mockClear();
}

/** Like `act`, without passing on a result. */
export function run(work) {
  act(() => void work());
}

export function mount(element) {
  const container = document.body.appendChild(document.createElement('div'));
  const root = createRoot(container);
  const unmount = () => run(() => root.unmount());
  onTestFinished(unmount);
  run(() => root.render(element));
  return { container, unmount, render: (next) => run(() => root.render(next)) };
}
