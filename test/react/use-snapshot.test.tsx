// @vitest-environment happy-dom
import { Component, memo, StrictMode, useEffect, useLayoutEffect } from 'react';
import { flushSync } from 'react-dom';
import { BehaviorSubject, throwError } from 'rxjs';
import {
  createHistory,
  createList,
  createMap,
  createStore,
  createValue,
  derive,
  view,
} from 'tidelog';
import { useSnapshot } from 'tidelog/react';
import { describe, expect, test, vi } from 'vitest';
import { expectCode, failure, range, rollBack } from '../support/helpers.js';
import { expectComplaints, failOnComplaints, mount, run } from '../support/react.js';

failOnComplaints();

/** Shows what `use` gives, and keeps the result of each render. */
function probe(use, wrap = (element) => element) {
  const results = [];
  function Probe(props) {
    results.push(use(props));
    return JSON.stringify(results.at(-1));
  }
  const page = mount(wrap(<Probe />));
  return {
    results,
    text: () => page.container.textContent,
    render: (props) => page.render(wrap(<Probe {...props} />)),
    unmount: page.unmount,
  };
}

const strictly = (element) => <StrictMode>{element}</StrictMode>;
const numbers = (...initial) => createList(createStore(), 'numbers', { initial });
const sameItems = (a, b) => a.length === b.length && a.every((item, index) => item === b[index]);

describe.each([
  ['plainly', undefined],
  ['under StrictMode', strictly],
])('%s', (_, wrap) => {
  test('every kind of source is followed', () => {
    const store = createStore();
    const map = createMap(store, 'map');
    const history = createHistory(store);
    const sum = view(map).sum((amount) => amount);
    const double = derive([sum], (total) => total * 2);
    const sources = [map, map.watch('a'), view(map), sum, double];
    const page = probe(
      () => [...sources.map((source) => useSnapshot(source)), useSnapshot(history).canUndo],
      wrap,
    );
    expect(page.text()).toBe('[[],null,[],0,0,false]');
    run(() => map.set('a', 2));
    expect(page.text()).toBe('[[["a",2]],2,[2],2,4,true]');
  });

  test.each([
    [
      'selector that makes a fresh array',
      (list) => useSnapshot(list, (all) => all.map((n) => [n])),
    ],
    [
      'view chain',
      (list) =>
        useSnapshot(
          view(list)
            .filter(Boolean)
            .map((n) => [n]),
        ),
    ],
    ['derive', (list) => useSnapshot(derive([list], (all) => all.map((n) => [n])))],
    ['chain and selector', (list) => useSnapshot(view(list).sort(), (all) => all.map((n) => [n]))],
  ])('an inline %s renders once for each write', (_, use) => {
    const list = numbers(1);
    const page = probe(() => use(list), wrap);
    run(() => list.push(2));
    run(() => list.push(3));
    expect(page.text()).toBe('[[1],[2],[3]]');
    expect(page.results).toHaveLength(wrap ? 6 : 3);
  });

  test('unmounting leaves no subscription, whatever the renders made', () => {
    const list = numbers(1);
    const isKept = vi.fn(() => true);
    const bounds = new BehaviorSubject([0, 5]);
    const page = probe(() => useSnapshot(view(list).filter(isKept).slice(bounds)), wrap);
    run(() => list.push(2));
    expect(bounds.observed).toBe(true);
    page.unmount();
    isKept.mockClear();
    list.push(3);
    expect(isKept).not.toHaveBeenCalled();
    expect(bounds.observed).toBe(false);
  });
});

test('one write among 1,000 watching rows renders one row', () => {
  const initial = range(1000).map((key) => [key, 'old']);
  const map = createMap(createStore(), 'rows', { initial });
  const rendered = [];
  const Row = memo(({ id }) => {
    rendered.push(id);
    return <li>{useSnapshot(map.watch(id))}</li>;
  });
  const Rows = () => {
    const ids = useSnapshot(map, (rows) => [...rows.keys()], sameItems);
    rendered.push('list');
    return ids.map((id) => <Row key={id} id={id} />);
  };
  const { container } = mount(<Rows />);
  expect(rendered.splice(0)).toHaveLength(1001);
  run(() => map.set(500, 'new'));
  expect(rendered).toEqual([500]);
  expect(container.children[500].textContent).toBe('new');
});

test('a write that leaves the selection the same renders nothing', () => {
  const list = numbers(1);
  const page = probe(() => useSnapshot(list, ({ size }) => size));
  run(() => list.set(0, 5));
  run(() => list.push(6));
  expect(page.results).toEqual([1, 2]);
});

test('isEqual keeps the same object across renders, even with a new selector and source', () => {
  const list = numbers(1, 2);
  const page = probe(({ least = 0 }) =>
    useSnapshot(view(list), (all) => all.toArray().filter((n) => n > least), sameItems),
  );
  page.render({ least: -1 });
  page.render({ least: 1 });
  expect(page.results).toEqual([[1, 2], [1, 2], [2]]);
  expect(page.results[1]).toBe(page.results[0]);
});

test('a selector that stays the same runs once for each snapshot', () => {
  const list = numbers(1);
  const selector = vi.fn((all) => all.at(5));
  const page = probe(() => useSnapshot(list, selector));
  page.render({});
  run(() => list.push(2));
  expect(selector).toHaveBeenCalledTimes(2);
});

test('a new source shows at once, and the old one is let go', () => {
  const map = createMap(createStore(), 'map', { initial: Object.entries({ a: 1, b: 2 }) });
  const page = probe(({ id = 'a' }) => useSnapshot(map.watch(id)));
  page.render({ id: 'b' });
  run(() => map.set('a', 3));
  run(() => map.set('b', 4));
  expect(page.results).toEqual([1, 2, 4]);
});

test.each([
  ['layout effect', useLayoutEffect],
  ['effect', useEffect],
])('a write from an earlier %s, before the subscription, is not missed', (_, useAnyEffect) => {
  const list = numbers();
  const page = probe(() => {
    useAnyEffect(() => list.push(1), []);
    return useSnapshot(list);
  });
  expect(page.text()).toBe('[1]');
});

test('a render inside a transaction shows committed state', () => {
  const store = createStore();
  const value = createValue(store, 'value', { initial: 1 });
  const page = probe(() => useSnapshot(value));
  rollBack(store, () => {
    value.set(2);
    flushSync(() => page.render({}));
  });
  expect(page.results).toEqual([1, 1]);
});

test('the last state stays after a collection is disposed or its store closed', () => {
  const store = createStore();
  const [gone, kept] = ['gone', 'kept'].map((name) => createList(store, name, { initial: [1] }));
  const page = probe(() => [useSnapshot(gone), useSnapshot(view(kept))]);
  run(() => gone.dispose());
  run(() => store.close());
  page.render({});
  expect(page.text()).toBe('[[],[1]]');
});

test('a hand-made source works, as in a mock', () => {
  const subject = new BehaviorSubject(1);
  const source = { snapshot: () => subject.value, snapshot$: subject };
  const page = probe(() => useSnapshot(source));
  run(() => subject.next(2));
  expect(page.results).toEqual([1, 2]);
});

describe('errors', () => {
  class Boundary extends Component {
    state = {};
    static getDerivedStateFromError = (error) => ({ error });
    render() {
      if (!this.state.error) return this.props.children;
      this.props.caught.push(this.state.error);
      return 'failed';
    }
  }
  function guarded(use) {
    const caught = [];
    return { caught, ...probe(use, (element) => <Boundary caught={caught}>{element}</Boundary>) };
  }
  const positive = (n) => {
    if (n < 0) throw failure;
    return n;
  };

  test.each([
    ['view', (list) => useSnapshot(view(list).map(positive))],
    ['selector', (list) => useSnapshot(list, (all) => all.map(positive))],
  ])('that of a %s reaches the boundary, and the commit stands', (_, use) => {
    const list = numbers(1);
    const page = guarded(() => use(list));
    run(() => list.push(-1));
    expect([page.text(), page.caught[0], list.size]).toEqual(['failed', failure, 2]);
    expectComplaints();
  });

  test('one that has ended the stream is never passed over, though the view is mended', () => {
    const list = numbers(1);
    const checked = view(list).map(positive);
    const page = guarded(() => useSnapshot(checked));
    run(() => {
      list.push(-1);
      list.removeAt(1);
    });
    expect([page.text(), page.caught[0]]).toEqual(['failed', failure]);
    expectComplaints();
  });

  test('that of a hand-made stream reaches the boundary too', () => {
    const source = { snapshot: () => 1, snapshot$: throwError(() => failure) };
    expect(guarded(() => useSnapshot(source)).caught[0]).toBe(failure);
    expectComplaints();
  });

  test('a row whose selector would fail on its deleted entry is just removed', () => {
    const map = createMap(createStore(), 'map', { initial: [['a', { title: 'A' }]] });
    const Row = ({ id }) => useSnapshot(map.watch(id), (card) => card.title);
    const Rows = () => [...useSnapshot(map).keys()].map((id) => <Row key={id} id={id} />);
    const { container } = mount(<Rows />);
    expect(container.textContent).toBe('A');
    run(() => map.delete('a'));
    expect(container.textContent).toBe('');
  });

  test.each([
    ['the first argument', () => [undefined]],
    ['the first argument', (list) => [list.snapshot()]],
    ['the first argument', (list) => [list.snapshot$]],
    ['the selector', (list) => [list, 'size']],
    ['isEqual', (list) => [list, String, true]],
  ])('a bad value as %s is named', (role, argumentsOf) => {
    const { caught } = guarded(() => useSnapshot(...argumentsOf(numbers())));
    expect(expectCode(caught[0], 'INVALID_ARGUMENT').message).toContain(`useSnapshot: ${role}`);
    expectComplaints();
  });
});
