/** Counts pictures, and digests a scattering of each one's bytes, which costs next to nothing. */
export class Tally {
  count = 0;
  digest = 0;

  /** @param {Uint8Array} data */
  add(data) {
    for (let i = this.count++; i < data.length; i += 10_007) {
      this.digest = (Math.imul(this.digest, 31) + data[i]) | 0;
    }
  }
}
