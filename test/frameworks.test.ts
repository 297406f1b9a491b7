// @vitest-environment happy-dom
/** Compiles the samples of docs/frameworks.md, and runs each in its real framework. */
import '@angular/compiler';
import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createApplication } from '@angular/platform-browser';
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import * as svelte from 'svelte';
import { compile } from 'svelte/compiler';
import ts from 'typescript';
import { expect, test, vi } from 'vitest';
import { createApp, markRaw, reactive, ref } from 'vue';
import { compileScript, parse } from 'vue/compiler-sfc';
import { publisherOf } from '../src/reactive/source.js';
import { blocksOf, readPage } from './guides/pages.js';

const page = readPage('docs/frameworks.md');
const folder = resolve('.samples/frameworks');
mkdirSync(folder, { recursive: true });

function sampleUnder(heading) {
  return blocksOf(page.slice(page.indexOf(`# ${heading}`)))[0].code;
}

function load(name, code) {
  writeFileSync(`${folder}/${name}.js`, code);
  return import(/* @vite-ignore */ `${folder}/${name}.js`);
}

const compilerOptions = { target: 'es2022', jsx: 'react-jsx', experimentalDecorators: true };
const fromTypeScript = (code, fileName = 'sample.ts') =>
  ts.transpileModule(code, { compilerOptions, fileName }).outputText;

const { todo } = await load('store', fromTypeScript(sampleUnder('Frameworks')));

const frameworks = {
  React: {
    compile: (code) => fromTypeScript(code, 'sample.tsx'),
    mount: (component, target) => {
      const root = createRoot(target);
      root.render(createElement(component));
      return () => root.unmount();
    },
  },
  Angular: {
    compile: fromTypeScript,
    mount: async (component, target) => {
      const application = await createApplication();
      application.bootstrap(component, target);
      return () => application.destroy();
    },
  },
  Vue: {
    compile: (code) =>
      compileScript(parse(code).descriptor, { id: 'tasks', inlineTemplate: true }).content,
    mount: (component, target) => {
      const application = createApp(component);
      application.mount(target);
      return () => application.unmount();
    },
  },
  Svelte: {
    compile: (code) => compile(code, { runes: true }).js.code,
    mount: (component, target) => {
      const instance = svelte.mount(component, { target });
      return () => svelte.unmount(instance);
    },
  },
};

test.each(Object.entries(frameworks))(
  '%s follows the store, and lets go',
  async (name, framework) => {
    todo.replaceAll([['a', { title: 'One' }]]);
    const sample = await load(name, framework.compile(sampleUnder(name)));
    const target = document.body.appendChild(document.createElement('div'));
    const titles = () => Array.from(target.querySelectorAll('li'), (item) => item.textContent);
    const shown = () => expect.poll(titles, { timeout: 60_000 });
    const unmount = await framework.mount(sample.default, target);
    await shown().toEqual(['One']);

    // A source is read during a commit only if someone observes it.
    const read = vi.spyOn(publisherOf(todo).provider, 'read');
    todo.set('b', { title: 'Two' });
    await shown().toEqual(['One', 'Two']);
    todo.patch('b', { title: 'Three' });
    todo.delete('a');
    await shown().toEqual(['Three']);
    expect(read).toHaveBeenCalled();

    await unmount();
    read.mockClear();
    todo.clear();
    expect(read).not.toHaveBeenCalled();
  },
);

test('a collection works in deep Vue state only if it is marked raw', () => {
  expect(() => reactive({ todo }).todo.snapshot()).toThrow(TypeError);
  expect(() => ref(todo).value.snapshot()).toThrow(TypeError);
  expect(reactive({ todo: markRaw(todo) }).todo.snapshot()).toBe(todo.snapshot());
});
