// Polynomial terms of centred and scaled covariates. Fitting and prediction both work on these: in raw units
// a cubic in calendar years loses most of its digits to cancellation.
import { dot, tabulate } from "../../numeric/arrays.ts";

/** A covariate, with the centre and scale that make it (x − centre) / scale. */
export interface ExpertsCovariate {
  /** The column's name. */
  name: string;
  /** Whether it holds dates. Its unit is then the millisecond, counted from 1970 UTC. */
  isDate: boolean;
  /** Its mean. */
  centre: number;
  /** Its standard deviation. */
  scale: number;
  /** For a 0/1 covariate that stands for one level of a text column. */
  level?: { column: string; label: string };
}

/** The terms of a regression: an intercept, then the powers 1 to `degree` of each covariate in turn. */
export interface ExpertsTerms {
  /** Positions in the fit's list of covariates. */
  covariates: readonly number[];
  /** The highest power. */
  degree: number;
  /** Further terms, each the product of one or two covariates: levels of text columns, and interactions. */
  products?: readonly (readonly number[])[];
}

export function termCount({ covariates, degree, products = [] }: ExpertsTerms): number {
  return 1 + covariates.length * degree + products.length;
}

/** The covariates whose product each term is. */
export function termFactors({ covariates, degree, products = [] }: ExpertsTerms): (readonly number[])[] {
  return [[], ...covariates.flatMap((c) => tabulate(degree, (i) => tabulate(i + 1, () => c))), ...products];
}

/** The one covariate of these terms, if they have no other and it is not text. */
export function loneCovariate({ covariates, products }: ExpertsTerms): number | undefined {
  return covariates.length === 1 && !products?.length ? covariates[0] : undefined;
}

export function termNames(terms: ExpertsTerms, covariates: readonly { name: string }[]): string[] {
  const powers = tabulate(terms.degree, (i) => i === 0 ? "" : `^${i + 1}`);
  return [
    "intercept",
    ...terms.covariates.flatMap((c) => powers.map((power) => covariates[c].name + power)),
    ...(terms.products ?? []).map((factors) => factors.map((c) => covariates[c].name).join(":")),
  ];
}

/** Writes the terms at one point, whose covariates are already centred and scaled. */
export function termsAt(
  terms: ExpertsTerms,
  point: ArrayLike<number>,
  out: Float64Array = new Float64Array(termCount(terms)),
): Float64Array {
  const { covariates, degree, products } = terms;
  let at = 0;
  out[at++] = 1;
  for (const c of covariates) {
    for (let power = 0, value = 1; power < degree; power++) out[at++] = value *= point[c];
  }
  if (products) {
    for (const own of products) {
      out[at++] = point[own[0]] * (own.length > 1 ? point[own[1]] : 1);
    }
  }
  return out;
}

/** Coefficients of powers of u as coefficients of powers of x, where u = (x − centre) / scale. */
export function substitute(
  coefficients: readonly number[],
  terms: ExpertsTerms,
  covariates: readonly Pick<ExpertsCovariate, "centre" | "scale">[],
): number[] {
  const result = [coefficients[0]];
  terms.covariates.forEach((c, place) => {
    const { centre, scale } = covariates[c];
    const own = [0, ...coefficients.slice(1 + place * terms.degree, 1 + (place + 1) * terms.degree)];
    // Horner's rule, on polynomials.
    const step = (inner: number[], coefficient: number): number[] =>
      [...inner, 0].map((value, i) =>
        (i === 0 ? coefficient : inner[i - 1] / scale) - value * centre / scale
      );
    const expanded = own.reduceRight(step, []);
    result[0] += expanded[0];
    result.push(...expanded.slice(1));
  });
  const factors = termFactors(terms);
  const placeOf = (c: number): number => factors.findIndex((own) => own.length === 1 && own[0] === c);
  for (const own of terms.products ?? []) {
    const raw = own.reduce((value, c) => value / covariates[c].scale, coefficients[result.length]);
    result.push(raw);
    result[0] += own.reduce((value, c) => -value * covariates[c].centre, raw);
    if (own.length > 1) own.forEach((c, i) => result[placeOf(c)] -= raw * covariates[own[1 - i]].centre);
  }
  return result;
}

/** How orthonormal columns that span the terms are related to them. */
export interface Basis {
  terms: ExpertsTerms;
  /** Each column as a combination of the terms. */
  recipes: number[][];
  /** Each column's mean product with each term. */
  loadings: number[][];
  /** Terms that the earlier ones determine. */
  aliased: number[];
}

/** What is left of a term below this part of its size is rounding. */
const ALIASED = 1e-7;

/** Gram-Schmidt under the weights, run twice. `scaled` holds every covariate, centred and scaled. */
export function orthonormalBasis(
  terms: ExpertsTerms,
  scaled: readonly Float64Array[],
  ones: Float64Array,
  weights: Float64Array,
): { basis: Basis; columns: Float64Array[] } {
  const count = termCount(terms);
  const factors = termFactors(terms);
  const total = dot(ones, weights);
  const meanProduct = (a: Float64Array, b: Float64Array): number => {
    let product = 0;
    for (let i = 0; i < a.length; i++) product += weights[i] * a[i] * b[i];
    return product / total;
  };
  const unit = (term: number, size = 1): number[] => tabulate(count, (i) => i === term ? size : 0);
  const basis: Basis = { terms, recipes: [unit(0)], loadings: [unit(0)], aliased: [] };
  const columns = [ones];
  const keep = (column: Float64Array, recipe: number[], term: number, size: number): void => {
    columns.push(column);
    basis.recipes.push(recipe.map((value) => value / size));
    basis.loadings.push(unit(term, size));
  };
  // A centred and scaled covariate is orthonormal to the intercept as it stands.
  if (count > 1) keep(scaled[factors[1][0]], unit(1), 1, 1);
  for (let term = 2; term < count; term++) {
    const [first, ...others] = factors[term].map((c) => scaled[c]);
    const column = first.slice();
    for (const source of others) {
      for (let i = 0; i < column.length; i++) column[i] *= source[i];
    }
    const recipe = unit(term);
    const before = meanProduct(column, column);
    for (let round = 0; round < 2; round++) {
      columns.forEach((earlier, c) => {
        const amount = meanProduct(earlier, column);
        for (let i = 0; i < column.length; i++) column[i] -= amount * earlier[i];
        for (let i = 0; i < count; i++) recipe[i] -= amount * basis.recipes[c][i];
        basis.loadings[c][term] += amount;
      });
    }
    const size = Math.sqrt(meanProduct(column, column));
    for (let i = 0; i < column.length; i++) column[i] /= size;
    if (size > ALIASED * Math.sqrt(before)) keep(column, recipe, term, size);
    else basis.aliased.push(term);
  }
  return { basis, columns };
}

/** Coefficients of the orthonormal columns as coefficients of the terms. */
export function toTerms({ recipes }: Basis, coefficients: readonly number[]): number[] {
  return recipes[0].map((_, term) => dot(recipes.map((recipe) => recipe[term]), coefficients));
}

export function fromTerms({ loadings }: Basis, coefficients: readonly number[]): number[] {
  return loadings.map((loading) => dot(loading, coefficients));
}

/** A value of a covariate; a date without the zeros at the end of its time. */
export function showValue({ isDate }: ExpertsCovariate, value: number): number | string {
  if (!isDate) return value;
  return new Date(Math.round(value)).toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, "").replace("T", " ");
}
