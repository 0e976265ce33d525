/** What instrumented code calls in place of each operator and constant. One of them at a time is wrong. */
export const state = { active: -1, firstUse: new Map<number, number>() };

function isActive(id: number): boolean {
  if (state.active < 0 && !state.firstUse.has(id)) state.firstUse.set(id, performance.now());
  return id === state.active;
}

export const add = (id: number, a: number, b: number): number => isActive(id) ? a - b : a + b;
export const subtract = (id: number, a: number, b: number): number => isActive(id) ? a + b : a - b;
export const multiply = (id: number, a: number, b: number): number => isActive(id) ? a / b : a * b;
export const divide = (id: number, a: number, b: number): number => isActive(id) ? a * b : a / b;
export const negate = (id: number, a: number): number => isActive(id) ? -a : a;
export const invert = (id: number, a: number): number => isActive(id) ? 1 / a : a;
export const raise = (id: number, a: number): number => isActive(id) ? a + 1 : a;
