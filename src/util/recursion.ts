/** A recursive function, written as a generator. It yields each inner call, and is resumed with its result. */
export type Recursion<Result> = Generator<Recursion<Result>, Result, Result>;

/** Runs it on a stack of its own, since an item may be nested deeper than the call stack allows. */
export function runRecursion<Result>(outermost: Recursion<Result>): Result {
  const calls = [outermost];
  let result: Result | undefined;
  for (let call = calls.at(-1); call; call = calls.at(-1)) {
    const next = call.next(result as Result);
    if (next.done) {
      result = next.value;
      calls.pop();
    } else calls.push(next.value);
  }
  return result as Result;
}
