/** Polynomials over GF(2), with bit n as the coefficient of x^n. */

function degree(polynomial: bigint): number {
  return polynomial ? polynomial.toString(2).length - 1 : -1;
}

export function divide(dividend: bigint, divisor: bigint): { quotient: bigint; rest: bigint } {
  const low = degree(divisor);
  let quotient = 0n;
  for (let shift = BigInt(degree(dividend) - low); shift >= 0n; shift--) {
    if (!(dividend >> shift + BigInt(low))) continue;
    dividend ^= divisor << shift;
    quotient |= 1n << shift;
  }
  return { quotient, rest: dividend };
}

/** The divisors of one degree that x does not divide. None where they are too many to try. */
export function divisors(polynomial: bigint, wanted: number, mostBits: number): bigint[] {
  const excess = degree(polynomial) - wanted;
  if (excess === 0) return [polynomial];
  const small = Math.min(excess, wanted);
  if (small > mostBits) return [];
  const bits = polynomial.toString(2);
  const found = [];
  for (let factor = (1 << small) + 1; factor < 2 << small; factor += 2) {
    // This division needs no bigint, and few factors pass it.
    let rest = 0;
    for (let i = 0; i < bits.length; i++) {
      rest = rest << 1 | bits.charCodeAt(i) & 1;
      rest ^= factor & -(rest >> small);
    }
    if (rest) continue;
    found.push(small === wanted ? BigInt(factor) : divide(polynomial, BigInt(factor)).quotient);
  }
  return found;
}

/** Arithmetic modulo a CRC's polynomial. */
export class Residues {
  readonly #top: bigint;

  constructor(readonly modulus: bigint, readonly width: number) {
    this.#top = 1n << BigInt(width);
  }

  #timesX(value: bigint): bigint {
    value <<= 1n;
    return value >= this.#top ? value ^ this.modulus : value;
  }

  multiply(a: bigint, b: bigint): bigint {
    let product = 0n;
    for (; b; b >>= 1n, a = this.#timesX(a)) if (b & 1n) product ^= a;
    return product;
  }

  /** A solution of `factor` × it = `product`, by Gaussian elimination, if there is one. */
  solve(factor: bigint, product: bigint): bigint | undefined {
    const width = BigInt(this.width);
    // A row has a product in its high half, and the factor that gives it in its low half.
    const basis: bigint[] = [];
    const reduce = (row: bigint) => {
      for (let i = 0; i < basis.length; i++) {
        const sum = row ^ basis[i];
        if (sum < row) row = sum;
      }
      return row;
    };
    for (let bit = 1n; bit < this.#top; bit <<= 1n, factor = this.#timesX(factor)) {
      const row = reduce(factor << width | bit);
      if (row >= this.#top) basis.push(row);
    }
    const solution = reduce(product << width);
    return solution < this.#top ? solution : undefined;
  }
}

/** A long polynomial in 32-bit words, the lowest first, with a zero word after the highest. */
export class LongPolynomial {
  readonly words: Int32Array;
  count = 0;

  constructor(mostBytes: number) {
    this.words = new Int32Array((mostBytes >> 2) + 2);
  }

  /** Takes the first `length` bytes, the lowest first. */
  load(bytes: Uint8Array, length: number): this {
    const { words } = this;
    this.count = length + 3 >> 2;
    const whole = length >> 2;
    for (let i = 0, at = 0; i < whole; i++, at += 4) {
      words[i] = bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
    }
    words[whole] = words[this.count] = 0;
    for (let i = 4 * whole; i < length; i++) words[whole] |= bytes[i] << 8 * (i & 3);
    this.#dropPowersOfX();
    return this;
  }

  copy(other: LongPolynomial): this {
    this.count = other.count;
    for (let i = 0; i <= this.count; i++) this.words[i] = other.words[i];
    return this;
  }

  get degree(): number {
    return this.count ? 32 * this.count - 1 - Math.clz32(this.words[this.count - 1]) : -1;
  }

  toBigInt(): bigint {
    let value = 0n;
    for (let i = this.count - 1; i >= 0; i--) value = value << 32n | BigInt(this.words[i] >>> 0);
    return value;
  }

  #dropPowersOfX(): void {
    const { words } = this;
    while (this.count && !words[this.count - 1]) this.count--;
    if (!this.count) return;
    while (!words[0]) words.copyWithin(0, 1, this.count-- + 1);
    const shift = 31 - Math.clz32(words[0] & -words[0]);
    if (!shift) return;
    for (let i = 0; i < this.count; i++) words[i] = words[i] >>> shift | words[i + 1] << 32 - shift;
    if (!words[this.count - 1]) this.count--;
  }

  /**
   * Becomes the greatest common divisor, without its powers of x, and overwrites `other`. Each step
   * keeps the lower of the two, and replaces the other by their sum divided by x as often as it goes.
   * This loop is half of a search that finds nothing. A mask makes the choice, since a branch was
   * measured to be up to twice as slow on short frames.
   */
  gcd(other: LongPolynomial): this {
    if (!this.count) return this.copy(other);
    if (!other.count) return this;
    const a = this.words, b = other.words;
    let top = Math.max(this.count, other.count) - 1;
    for (let i = this.count; i <= top; i++) a[i] = 0;
    for (let i = other.count; i <= top; i++) b[i] = 0;
    while (top) {
      const swap = Math.clz32(a[top]) - Math.clz32(b[top]) >> 31;
      let low = a[0] ^ b[0];
      if (low) {
        const shift = 31 - Math.clz32(low & -low), back = 32 - shift;
        a[0] ^= low & swap;
        for (let i = 1; i <= top; i++) {
          const word = a[i], high = word ^ b[i];
          a[i] = word ^ high & swap;
          b[i - 1] = low >>> shift | high << back;
          low = high;
        }
        b[top] = low >>> shift;
      } else if (!this.#stepByWords(other, top, swap)) break;
      while (!(a[top] | b[top])) top--;
    }
    if (!top) a[0] = gcdOfWords(a[0], b[0]);
    while (!a[top]) top--;
    a[this.count = top + 1] = 0;
    return this;
  }

  /** The rare step in which the lowest words are equal. Returns whether any others differ. */
  #stepByWords(other: LongPolynomial, top: number, swap: number): boolean {
    const a = this.words, b = other.words;
    for (let i = 0; i <= top; i++) a[i] ^= (b[i] ^= a[i]) & swap;
    b[other.count = top + 1] = 0;
    other.#dropPowersOfX();
    return other.count > 0;
  }
}

function gcdOfWords(a: number, b: number): number {
  for (let sum = a ^ b; sum; sum = a ^ b) {
    a ^= sum & Math.clz32(a) - Math.clz32(b) >> 31;
    b = sum >>> 31 - Math.clz32(sum & -sum);
  }
  return a;
}
