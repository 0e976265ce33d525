// Shared by the EM pass and the Gibbs sweep. `law` is a component as mixture.as lays it out.
import { add, mul, sub } from "./simd-math";

// Writes one component's log joint densities to `out`, and raises `tops` to them.
@inline export function writeLogJoints(
  values: usize, trials: usize, bytes: usize, law: usize, out: usize, tops: usize, isFirst: bool,
): void {
  const middle = v128.load64_splat(law), level = v128.load64_splat(law, 8);
  const tilt = v128.load64_splat(law, 16), bend = v128.load64_splat(law, 24);
  const perTrial = v128.load64_splat(law, 32);
  for (let i: usize = 0; i < bytes; i += 16) {
    const offset = sub(v128.load(values + i), middle);
    let joint = add(level, mul(offset, add(tilt, mul(offset, bend))));
    if (trials) joint = add(joint, mul(perTrial, v128.load(trials + i)));
    v128.store(out + i, joint);
    v128.store(tops + i, isFirst ? joint : f64x2.pmax(v128.load(tops + i), joint));
  }
}
