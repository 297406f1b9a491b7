/** Every finite double is a whole multiple of `2 ** -SCALE`. */
const SCALE = 1074;
/** How many leading bits are kept when converting back to a double. It is far more than a double has. */
const KEPT_BITS = 128;

const bytes = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** A sum that is rounded only when it is read, so subtracting an amount restores exactly the earlier sum. */
export class ExactSum {
  /** The sum of the integer amounts, for as long as a number can hold it exactly. */
  #whole = 0;
  /** The sum of the other finite amounts, multiplied by `2 ** SCALE`. */
  #rest = 0n;
  /** How many amounts are `NaN`, `Infinity` and `-Infinity`. */
  #nonFinite: Map<number, number> | undefined;

  add(amount: number, sign: 1 | -1): void {
    const whole = this.#whole + sign * amount;
    if (Number.isSafeInteger(amount) && Number.isSafeInteger(whole)) this.#whole = whole;
    else if (Number.isFinite(amount)) this.#rest += scaled(sign * amount);
    else {
      this.#nonFinite ??= new Map();
      this.#nonFinite.set(amount, (this.#nonFinite.get(amount) ?? 0) + sign);
    }
  }

  get value(): number {
    let nonFinite = 0;
    for (const [amount, count] of this.#nonFinite ?? []) if (count > 0) nonFinite += amount;
    if (nonFinite !== 0) return nonFinite;
    if (this.#rest === 0n) return this.#whole;
    const total = this.#rest + scaled(this.#whole);
    const shift = Math.max(0, total.toString(16).length * 4 - KEPT_BITS);
    const kept = total >> BigInt(shift);
    // The last bit is set if any bits were cut off, so that a near tie rounds the right way.
    const isExact = kept << BigInt(shift) === total;
    return Number(isExact ? kept : kept | 1n) * 2 ** (shift - SCALE);
  }
}

/** Returns `amount * 2 ** SCALE` exactly, from the exponent and mantissa of the double. */
function scaled(amount: number): bigint {
  bytes.setFloat64(0, Math.abs(amount));
  const bits = bytes.getBigUint64(0);
  const exponent = bits >> 52n;
  const size = exponent === 0n ? bits : (BigInt.asUintN(52, bits) | (1n << 52n)) << (exponent - 1n);
  return amount < 0 ? -size : size;
}
