import { act } from 'react';
import { createRoot } from 'react-dom/client';
import { afterEach, beforeEach, expect, onTestFinished, vi } from 'vitest';

const complaints = vi.fn();

/** Fails each test of the calling file in which React reports a loop, uncached snapshot or mismatch. */
export function failOnComplaints() {
  beforeEach(() => {
    vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', true);
    vi.spyOn(console, 'error').mockImplementation(complaints);
  });
  afterEach(() => expect(complaints.mock.calls.splice(0)).toEqual([]));
}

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
