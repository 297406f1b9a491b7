/**
 * A recursive function, written as a generator. It yields each recursive call, and is resumed with
 * that call's result.
 */
export type Recursion<Result> = Generator<Recursion<Result>, Result, Result>;

/**
 * Runs a recursion on an explicit stack, since an item may be nested deeper than the call stack
 * allows.
 */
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
