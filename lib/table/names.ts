/** `name`, or the first of `name_`, `name__`, … that no column of the user's has. */
export function unusedName(name: string, taken: readonly unknown[]): string {
  return taken.includes(name) ? unusedName(`${name}_`, taken) : name;
}
