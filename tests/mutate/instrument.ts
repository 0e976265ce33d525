/** Rewrites a source file so that any one of its operators and constants can be changed while it runs. */
// deno-lint-ignore no-import-prefix
import ts from "npm:typescript@5.9.3";

export interface Mutant {
  file: string;
  line: number;
  /** The expression, and what happens to it. */
  change: string;
}

const { SyntaxKind: Kind } = ts;
const OPERATORS = new Map([
  [Kind.PlusToken, ["add", "-"]],
  [Kind.MinusToken, ["subtract", "+"]],
  [Kind.AsteriskToken, ["multiply", "/"]],
  [Kind.SlashToken, ["divide", "*"]],
]);
const ASSIGNMENTS = new Map([
  [Kind.PlusEqualsToken, ["negate", "-="]],
  [Kind.MinusEqualsToken, ["negate", "+="]],
  [Kind.AsteriskEqualsToken, ["invert", "/="]],
  [Kind.SlashEqualsToken, ["invert", "*="]],
]);

/** Of the functions in a family's file, these are the ones that the notebooks derive. */
const DERIVED_MEMBER =
  /Law$|^(logDensity(Of)?|logRatio|logChance|constrainedUpdate|estimate|mSteps|gapOf|meanGap|precisions|step|sizeSlope)$/;
const INPUT_CHECK =
  /^(option\.|wholeNumber|positiveNumber|finiteNumber|fraction|oneOf|check|require|refuse|read)/;

/** Tells a form such as VEE from a threshold, which is also named in capitals. */
function holdsFunction(node: ts.Node): boolean {
  return ts.isFunctionLike(node) || Boolean(node.forEachChild(holdsFunction));
}

/** Checks of input, messages, defaults, conditions and named thresholds are not formulas. */
function isOutsideFormulas(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isThrowStatement(node) || ts.isTemplateExpression(node) || ts.isTypeNode(node)) return true;
  if (ts.isParameter(node) || ts.isBindingElement(node)) return true;
  if (ts.isCallExpression(node) && INPUT_CHECK.test(node.expression.getText())) return true;
  if (ts.isFunctionDeclaration(node) && INPUT_CHECK.test(node.name?.text ?? "")) return true;
  if (ts.isVariableDeclaration(node) && /^[A-Z_]{2,}$/.test(node.name.getText())) return !holdsFunction(node);
  if (!parent) return false;
  if (ts.isForStatement(parent)) return node !== parent.statement;
  if (ts.isBinaryExpression(parent) && parent.operatorToken.kind === Kind.QuestionQuestionToken) {
    return ts.isNumericLiteral(node);
  }
  if (ts.isElementAccessExpression(parent) && ts.isNumericLiteral(node)) return true;
  return ts.isIfStatement(parent) && node === parent.expression ||
    ts.isConditionalExpression(parent) && node === parent.condition;
}

/** A function's own name, or that of what holds it or is called with it. */
function nameOf({ name, parent }: ts.SignatureDeclaration): string {
  const holder = ts.isCallExpression(parent) ? parent.expression : (parent as ts.NamedDeclaration).name;
  return (name ?? holder)?.getText() ?? "";
}

/** The instrumented text. Its mutants are appended to `mutants`, where each one's place is its id. */
export function instrument(file: string, text: string, switchboard: string, mutants: Mutant[]): string {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const call = (name: string, node: ts.Node, change: string, ...operands: string[]): string => {
    const line = source.getLineAndCharacterOfPosition(node.getStart()).line + 1;
    const id = mutants.push({ file, line, change: change.replace(/\s+/g, " ") }) - 1;
    return ` $mutant.${name}(${id}, ${operands.join(", ")})`;
  };
  const rewrite = (node: ts.Node, inScope: boolean): string => {
    if (isOutsideFormulas(node)) return node.getText();
    inScope ||= ts.isFunctionLike(node) && DERIVED_MEMBER.test(nameOf(node));
    const inner = (child: ts.Node): string => rewrite(child, inScope);
    if (inScope && ts.isBinaryExpression(node)) {
      const { left, operatorToken, right } = node;
      const [operator, assignment] = [OPERATORS, ASSIGNMENTS].map((table) => table.get(operatorToken.kind));
      const change = `${left.getText()} [${operatorToken.getText()} to ${
        (operator ?? assignment)?.[1]
      }] ${right.getText()}`;
      if (operator) return call(operator[0], operatorToken, change, inner(left), inner(right));
      if (assignment) {
        return `${inner(left)} ${operatorToken.getText()} ${
          call(assignment[0], operatorToken, change, inner(right))
        }`;
      }
    }
    if (inScope && ts.isPrefixUnaryExpression(node) && node.operator === Kind.MinusToken) {
      return call("negate", node, `[- to +] ${node.operand.getText()}`, `-${inner(node.operand)}`);
    }
    if (inScope && ts.isNumericLiteral(node)) {
      const change = `[${node.text} to ${Number(node.text) + 1}] in ${node.parent.getText().slice(0, 80)}`;
      return call("raise", node, change, node.text);
    }
    let [rewritten, from] = ["", node.getStart()];
    node.forEachChild((child) => {
      rewritten += text.slice(from, child.getStart()) + inner(child);
      from = child.getEnd();
    });
    return rewritten + text.slice(from, node.getEnd());
  };
  return `import * as $mutant from "${switchboard}";\n${rewrite(source, file.includes("/steps/"))}`;
}

export function toJavaScript(text: string): string {
  const compilerOptions = { target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.ESNext };
  return ts.transpileModule(text, { compilerOptions }).outputText;
}
