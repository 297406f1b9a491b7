// @vitest-environment happy-dom
import {
  Activity,
  act,
  memo,
  StrictMode,
  startTransition,
  useLayoutEffect,
  useReducer,
  useState,
} from 'react';
import { hydrateRoot } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { BehaviorSubject } from 'rxjs';
import { createList, createMap, createStore, createValue, view } from 'tidelog';
import { useSnapshot } from 'tidelog/react';
import { expect, test, vi } from 'vitest';
import { failOnComplaints, mount, run } from '../support/react.js';

failOnComplaints();

test('no commit of React shows half a transaction', () => {
  const store = createStore();
  const left = createList(store, 'left', { initial: [1, 2] });
  const right = createList(store, 'right');
  const seen = new Set();
  function Count({ list }) {
    useLayoutEffect(() => void seen.add(document.getElementById('counts').textContent));
    return useSnapshot(list).size;
  }
  mount(
    <p id="counts">
      <Count list={left} />
      <Count list={right} />
    </p>,
  );
  run(() => left.moveTo(right, 0));
  run(() => left.moveTo(right, 0));
  expect([...seen]).toEqual(['20', '11', '02']);
});

test('a write in the middle of a concurrent render does not tear it', async () => {
  const value = createValue(createStore(), 'value', { initial: 0 });
  const rendered = [];
  const seen = new Set();
  function Cell() {
    rendered.push(useSnapshot(value));
    useLayoutEffect(() => void seen.add(document.getElementById('cells').textContent));
    return rendered.at(-1);
  }
  // Stands for a write that arrives while React has paused between two components.
  const Pause = () => void value.set(1);
  let show = () => undefined;
  function App() {
    const [isShown, setShown] = useState(false);
    show = () => setShown(true);
    return (
      isShown && (
        <p id="cells">
          <Cell />
          <Pause />
          <Cell />
        </p>
      )
    );
  }
  mount(<App />);
  await act(async () => startTransition(show));
  expect(rendered.slice(0, 2)).toEqual([0, 1]);
  expect([...seen]).toEqual(['11']);
});

// React 18 has no Activity.
test.runIf(Activity)(
  'what was hidden, and so unsubscribed, shows the writes that it missed',
  () => {
    const value = createValue(createStore(), 'value', { initial: 0 });
    let renderAgain = () => undefined;
    const Cell = memo(() => {
      renderAgain = useReducer((count) => count + 1, 0)[1];
      return useSnapshot(value);
    });
    const cell = <Cell />;
    const page = mount(<Activity mode="visible">{cell}</Activity>);
    run(renderAgain);
    page.render(<Activity mode="hidden">{cell}</Activity>);
    run(() => value.set(1));
    page.render(<Activity mode="visible">{cell}</Activity>);
    expect(page.container.textContent).toBe('1');
  },
);

test('the server renders the present state, and the client hydrates it and goes on', () => {
  const bounds = new BehaviorSubject([0, 5]);
  function App({ map }) {
    const sorted = useSnapshot(view(map).sort().slice(bounds));
    const keys = useSnapshot(map, (all) => [...all.keys()]);
    return <p>{`${sorted.toArray()} ${keys} ${useSnapshot(map.watch('a'))}`}</p>;
  }
  const page = (map) => (
    <StrictMode>
      <App map={map} />
    </StrictMode>
  );
  const server = createMap(createStore(), 'map', { initial: [['a', 2]] });
  server.set('b', 1);
  const container = document.createElement('div');
  container.innerHTML = renderToString(page(server));
  expect([container.innerHTML, bounds.observed]).toEqual(['<p>1,2 a,b 2</p>', false]);

  const client = createMap(createStore(), 'map', { initial: JSON.parse(JSON.stringify(server)) });
  const paragraph = container.firstChild;
  const onRecoverableError = vi.fn();
  run(() => hydrateRoot(container, page(client), { onRecoverableError }));
  run(() => client.set('a', 0));
  expect(onRecoverableError).not.toHaveBeenCalled();
  expect(container.firstChild).toBe(paragraph);
  expect(paragraph.textContent).toBe('0,1 a,b 0');
});
