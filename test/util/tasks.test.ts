import { expect, onTestFinished, test, vi } from 'vitest';
import { nextTask } from '../../src/util/tasks.js';

test('without a MessageChannel, a task comes even under fake timers', async () => {
  const realTimeout = setTimeout;
  vi.stubGlobal('MessageChannel', undefined);
  vi.stubGlobal(
    'FileReader',
    class {
      readAsText() {
        realTimeout(() => this.onloadend());
      }
    },
  );
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  await nextTask();
  expect(vi.getTimerCount()).toBe(0);
});

test.each([
  ['missing', undefined],
  ['mocked', class {}],
])('if FileReader is %s too, a timer lets the event loop turn', async (_, reader) => {
  vi.stubGlobal('MessageChannel', undefined);
  vi.stubGlobal('FileReader', reader);
  const earlier = vi.fn();
  setTimeout(earlier);
  await nextTask();
  expect(earlier).toHaveBeenCalled();
});
