/** Tries the checksums that have nothing to work out: the catalogue's CRCs, Fletcher and Adler. */
import { type ChecksumAlgorithm, checksumAlgorithm } from "../../../checksums/algorithm.ts";
import { type ChecksumParameters, isCrc } from "../../../checksums/model.ts";
import { namedChecksums } from "../../../checksums/names.ts";
import { nameCost } from "../known.ts";
import type { Trial } from "./trial.ts";

interface Fixed {
  parameters: ChecksumParameters;
  cost: number;
  compute: ChecksumAlgorithm["compute"];
}

const unnamed: ChecksumParameters[] = [65535, 65536].flatMap((modulus) =>
  (["byte", "u16le", "u16be"] as const).flatMap((unit) =>
    [0, 0xffffffff].map((init) => ({
      kind: "fletcher" as const,
      width: 32,
      modulus,
      unit,
      ...(init && { init }),
    }))
  )
);

/** Makes a search, which keeps the tables that it builds. */
export function fixedSearch(): (trial: Trial) => void {
  const all: Fixed[] = [
    ...namedChecksums.filter(({ parameters: { kind } }) => kind !== "sum" && kind !== "xor")
      .map((named) => ({ parameters: named.parameters, cost: nameCost(named) })),
    ...unnamed.map((parameters) => ({ parameters, cost: 12 })),
  ].map((entry) => ({ ...entry, compute: checksumAlgorithm(entry.parameters).compute }));
  const bySize = Map.groupBy(all, ({ parameters }) => Math.ceil(parameters.width / 8));

  return ({ size, pieces, readings, needed, allowance, effort, found }) => {
    // A right answer fits one of the first few. In unlikely places, fewer bad frames are allowed for.
    const probes = Math.min(pieces.length - needed + 1, [2, 3, 6, 12][effort]);
    const [first, second = first] = readings;
    // With enough frames the solver finds the CRCs too, and sooner than all of them are tried.
    const leaveToSolver = size > 4 ? effort < 2 && pieces.length > 3 : !effort && pieces.length > 5;
    for (const { parameters, cost, compute } of bySize.get(size) ?? []) {
      if (cost > allowance || cost > 10 && !effort || leaveToSolver && isCrc(parameters)) continue;
      let hit = false;
      for (let i = 0; i < probes && !hit; i++) {
        const value = compute(pieces[i]);
        hit = value === first.values[i] || value === second.values[i];
      }
      if (!hit) continue;
      const computed = pieces.map((piece) => compute(piece));
      for (const { order, values } of readings) {
        const fits = computed.filter((value, i) => value === values[i]).length;
        if (fits >= needed) found({ parameters, order, cost, fitted: false });
      }
    }
  };
}
