// @vitest-environment happy-dom
/** Mounts the components of docs/forms.md as they are printed. */
import { act, StrictMode } from 'react';
import { useSnapshot } from 'tidelog/react';
import { beforeEach, describe, expect, test } from 'vitest';
import { failOnComplaints, mount, run } from '../support/react.js';
import { filesOf, readPage, writeFolder } from './pages.js';

const folder = writeFolder('forms', filesOf(readPage('docs/forms.md')));
const load = (name) => import(/* @vite-ignore */ `${folder}/${name}`);
const { history, tasks, tryWrite } = await load('store.ts');
const { TaskForm } = await load('TaskForm.tsx');
const { TitleInput } = await load('TitleInput.tsx');

failOnComplaints();
beforeEach(() => {
  tasks.set('a', { title: 'Plan', notes: '' });
  history.clear();
});

/** The input that the page warns against. */
function SendingInput({ id }) {
  const send = (title) => tasks.send({ type: 'patch', key: id, fields: { title } });
  const { title } = useSnapshot(tasks.watch(id));
  return <input value={title} onChange={(event) => send(event.target.value)} />;
}

function show(Component) {
  const { container, unmount } = mount(
    <StrictMode>
      <Component id="a" />
    </StrictMode>,
  );
  const [title, notes] = container.querySelectorAll('input');
  return {
    title,
    notes,
    unmount,
    submit: () => run(() => container.querySelector('button').click()),
    messages: () => Array.from(container.querySelectorAll('[role=alert]'), (e) => e.textContent),
  };
}

/** Uses the prototype's setter, since React ignores a value that was set through its own. */
function type(input, text, caret = text.length) {
  return act(async () => {
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, 'value').set.call(input, text);
    input.setSelectionRange(caret, caret);
    input.dispatchEvent(new Event('input', { bubbles: true }));
  });
}

test('tryWrite passes on an error that is not about the value', () => {
  expect(() => tryWrite(() => tasks.patch('missing', {}))).toThrow(
    expect.objectContaining({ code: 'NOT_FOUND' }),
  );
});

describe('validating on submit', () => {
  test('shows the message at its field, and saves the corrected form as one step', async () => {
    const { title, notes, submit, messages } = show(TaskForm);
    await type(title, '');
    await type(notes, 'Soon');
    submit();
    expect([title.value, notes.value]).toEqual(['', 'Soon']);
    expect(messages()).toEqual(['Enter a title', '']);
    expect(tasks.get('a')).toEqual({ title: 'Plan', notes: '' });

    await type(title, 'Ship');
    submit();
    expect(messages()).toEqual(['', '']);
    expect(tasks.get('a')).toEqual({ title: 'Ship', notes: 'Soon' });

    run(() => history.undo());
    expect([title.value, notes.value]).toEqual(['Plan', '']);
  });

  test('keeps what someone else wrote to another field meanwhile', async () => {
    const { title, submit } = show(TaskForm);
    await type(title, 'Ship');
    run(() => tasks.patch('a', { notes: 'Theirs' }));
    submit();
    expect(tasks.get('a')).toEqual({ title: 'Ship', notes: 'Theirs' });
  });
});

describe('saving while typing', () => {
  test('lets the input be emptied, and shows the last valid text on blur', async () => {
    const { title, messages } = show(TitleInput);
    run(() => title.focus());
    await type(title, 'P');
    await type(title, '');
    expect([title.value, messages(), tasks.get('a').title]).toEqual(['', ['Enter a title'], 'P']);
    run(() => title.blur());
    expect([title.value, messages()]).toEqual(['P', ['']]);
  });

  test.each(['blur', 'unmount'])('makes one undo step, which ends at %s', async (end) => {
    const { title, unmount } = show(TitleInput);
    run(() => title.focus());
    for (const text of ['P', '', 'G', 'Go']) await type(title, text);
    expect([title.value, tasks.get('a').title]).toEqual(['Go', 'Go']);
    if (end === 'blur') run(() => title.blur());
    else unmount();

    run(() => tasks.patch('a', { notes: 'Later' }));
    expect(history.snapshot().undoLabels).toEqual([undefined, 'Rename']);
    run(() => [history.undo(), history.undo()]);
    expect(tasks.get('a')).toEqual({ title: 'Plan', notes: '' });
  });

  test.each([
    ['stays in place with a method', TitleInput, 2],
    ['jumps to the end with send', SendingInput, 5],
  ])('the caret %s', async (_, Component, caret) => {
    const { title } = show(Component);
    await type(title, 'Pxlan', 2);
    expect([title.value, title.selectionStart]).toEqual(['Pxlan', caret]);
  });
});
