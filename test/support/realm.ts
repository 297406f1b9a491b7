import { createContext, runInContext } from 'node:vm';

const context = createContext();

/** Evaluates an expression in another realm, which is where Jest's `structuredClone` makes its values. */
export const foreign = (expression) => runInContext(`(${expression})`, context);
