/**
 * A mutable sequence of pieces, each of which stands for a number of consecutive items. Given a
 * piece, it can tell how many items come before it, which a persistent tree cannot do because its
 * nodes do not know their parents.
 *
 * It is a treap with parent pointers, so every operation takes expected O(log pieces) time.
 *
 * Invariants:
 * - A rope has at least one piece.
 * - A parent's priority is not below its children's.
 * - The totals of each piece cover its whole subtree.
 */

let lastPriority = 1;

export class Piece {
  /**
   * How many items this piece stands for, and how many of them are marked. Call `Rope.recount`
   * after changing either.
   */
  size = 0;
  marks = 0;
  /** The sums of `size` and `marks` over its subtree. */
  totalSize = 0;
  totalMarks = 0;
  parent: this | undefined;
  left: this | undefined;
  right: this | undefined;
  /** It comes from a generator with a fixed seed, so that runs are reproducible. */
  readonly priority: number;

  constructor() {
    lastPriority = (lastPriority * 48_271) % 2_147_483_647;
    this.priority = lastPriority >>> 1;
  }
}

export class Rope<P extends Piece> {
  root: P;

  constructor(first: P) {
    this.root = first;
    updateTotals(first);
  }

  get hasOnePiece(): boolean {
    return !this.root.left && !this.root.right;
  }

  sizeBefore(piece: P): number {
    let sum = piece.left?.totalSize ?? 0;
    for (let child = piece, { parent } = piece; parent; child = parent, parent = parent.parent) {
      if (parent.right === child) sum += parent.size + (parent.left?.totalSize ?? 0);
    }
    return sum;
  }

  marksBefore(piece: P): number {
    let sum = piece.left?.totalMarks ?? 0;
    for (let child = piece, { parent } = piece; parent; child = parent, parent = parent.parent) {
      if (parent.right === child) sum += parent.marks + (parent.left?.totalMarks ?? 0);
    }
    return sum;
  }

  /**
   * Returns the piece that holds the item at `index`, or the last piece if that is past the end.
   * With `byMarks`, only marked items are counted.
   */
  find(index: number, byMarks = false): P {
    let piece = this.root;
    for (let rest = index; ; ) {
      const { left, right } = piece;
      const before = left ? (byMarks ? left.totalMarks : left.totalSize) : 0;
      if (left && rest < before) piece = left;
      else {
        rest -= before + (byMarks ? piece.marks : piece.size);
        if (rest < 0 || !right) return piece;
        piece = right;
      }
    }
  }

  /** Returns the last piece that passes. Those that pass must all come before those that fail. */
  findLast(passes: (piece: P) => boolean): P | undefined {
    let found: P | undefined;
    for (let piece: P | undefined = this.root; piece; ) {
      if (passes(piece)) found = piece;
      piece = found === piece ? piece.right : piece.left;
    }
    return found;
  }

  /** Returns the piece that follows `piece`, which must not be the last. */
  after(piece: P): P {
    let next = piece.right;
    while (next?.left) next = next.left;
    if (next) return next;
    let child = piece;
    while (child.parent?.right === child) child = child.parent;
    return child.parent as P;
  }

  /** Updates the totals of `piece` and its ancestors. */
  recount(piece: P): void {
    for (let next: P | undefined = piece; next; next = next.parent) updateTotals(next);
  }

  insertBefore(next: P, piece: P): void {
    let parent = next.left;
    while (parent?.right) parent = parent.right;
    this.#attach(parent ?? next, parent ? 'right' : 'left', piece);
    this.recount(piece);
    while (piece.parent && piece.parent.priority < piece.priority) this.#rotateUp(piece);
  }

  /** Removes `piece`, which must not be the only one. */
  remove(piece: P): void {
    while (piece.left && piece.right) {
      this.#rotateUp(piece.left.priority > piece.right.priority ? piece.left : piece.right);
    }
    const { parent } = piece;
    this.#replace(piece, piece.left ?? piece.right);
    if (parent) this.recount(parent);
  }

  #rotateUp(piece: P): void {
    const parent = piece.parent as P;
    const isLeft = parent.left === piece;
    this.#replace(parent, piece);
    this.#attach(parent, isLeft ? 'left' : 'right', isLeft ? piece.right : piece.left);
    this.#attach(piece, isLeft ? 'right' : 'left', parent);
    updateTotals(parent);
    updateTotals(piece);
  }

  #replace(piece: P, successor: P | undefined): void {
    const { parent } = piece;
    if (parent) this.#attach(parent, parent.left === piece ? 'left' : 'right', successor);
    else {
      this.root = successor as P;
      this.root.parent = undefined;
    }
  }

  #attach(parent: P, side: 'left' | 'right', child: P | undefined): void {
    parent[side] = child;
    if (child) child.parent = parent;
  }
}

function updateTotals(piece: Piece): void {
  const { left, right } = piece;
  piece.totalSize = (left?.totalSize ?? 0) + piece.size + (right?.totalSize ?? 0);
  piece.totalMarks = (left?.totalMarks ?? 0) + piece.marks + (right?.totalMarks ?? 0);
}
