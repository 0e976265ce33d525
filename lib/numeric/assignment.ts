/** The cheapest one-to-one assignment, in O(k³) by shortest augmenting paths: row i takes column `result[i]`. */
export function cheapestAssignment(cost: readonly ArrayLike<number>[]): number[] {
  const size = cost.length;
  const rowPrice = new Float64Array(size);
  const columnPrice = new Float64Array(size);
  const owner = new Array<number>(size).fill(-1);
  for (let newcomer = 0; newcomer < size; newcomer++) {
    const distance = new Float64Array(size).fill(Infinity);
    const cameFrom = new Array<number>(size).fill(-1);
    const settled = new Array<boolean>(size).fill(false);
    let column = -1;
    for (let row = newcomer; row !== -1; row = owner[column]) {
      let nearest = -1;
      for (let j = 0; j < size; j++) {
        if (settled[j]) continue;
        const reduced = cost[row][j] - rowPrice[row] - columnPrice[j];
        if (reduced < distance[j]) [distance[j], cameFrom[j]] = [reduced, column];
        if (nearest === -1 || distance[j] < distance[nearest]) nearest = j;
      }
      const slack = distance[nearest];
      rowPrice[newcomer] += slack;
      for (let j = 0; j < size; j++) {
        if (!settled[j]) distance[j] -= slack;
        else {
          rowPrice[owner[j]] += slack;
          columnPrice[j] -= slack;
        }
      }
      column = nearest;
      settled[column] = true;
    }
    for (; column !== -1; column = cameFrom[column]) {
      owner[column] = cameFrom[column] === -1 ? newcomer : owner[cameFrom[column]];
    }
  }
  const result = new Array<number>(size);
  owner.forEach((row, column) => result[row] = column);
  return result;
}
