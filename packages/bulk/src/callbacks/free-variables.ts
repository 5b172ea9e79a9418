import type { AnyNode, Function as FunctionNode, Pattern } from "acorn";

/** One use of a variable that the code does not declare. `this` counts as a variable. */
export interface Use {
  readonly name: string;
  /** The node that holds the identifier, and the one that holds that. */
  readonly parent: AnyNode;
  readonly grandparent: AnyNode | undefined;
}

interface Scope {
  readonly names: Set<string>;
  readonly outer: Scope | undefined;
  /** Whether `var` declarations stop here. */
  readonly hoists: boolean;
}

const BLOCKS =
  /^(BlockStatement|CatchClause|SwitchStatement|For(In|Of)?Statement|Class(Declaration|Expression))$/;

function isNode(value: unknown): value is AnyNode {
  return typeof (value as Partial<AnyNode> | null)?.type === "string";
}

function declare(pattern: Pattern | null | undefined, scope: Scope): void {
  if (pattern?.type === "Identifier") scope.names.add(pattern.name);
  else if (pattern?.type === "AssignmentPattern") declare(pattern.left, scope);
  else if (pattern?.type === "RestElement") declare(pattern.argument, scope);
  else if (pattern?.type === "ArrayPattern") for (const item of pattern.elements) declare(item, scope);
  else if (pattern?.type === "ObjectPattern") {
    for (const item of pattern.properties) declare(item.type === "Property" ? item.value : item, scope);
  }
}

function hoisting(scope: Scope): Scope {
  return scope.hoists || scope.outer === undefined ? scope : hoisting(scope.outer);
}

function declares(scope: Scope | undefined, name: string): boolean {
  return scope !== undefined && (scope.names.has(name) || declares(scope.outer, name));
}

/** Records what `node` declares, and returns the scope of its children. The code is strict. */
function enter(node: AnyNode, outer: Scope, root: AnyNode): Scope {
  const open = (hoists: boolean, ...names: string[]): Scope => ({ names: new Set(names), outer, hoists });
  if (node.type === "VariableDeclaration") {
    for (const { id } of node.declarations) declare(id, node.kind === "var" ? hoisting(outer) : outer);
  }
  if (node.type === "FunctionDeclaration" || node.type === "ClassDeclaration") declare(node.id, outer);
  if (node.type.includes("Function")) {
    const { id, params } = node as FunctionNode;
    const scope = node.type === "ArrowFunctionExpression" ? open(true) : open(true, "arguments");
    // The callback itself is called without a `this`.
    if (node.type !== "ArrowFunctionExpression" && node !== root) scope.names.add("this");
    for (const pattern of [id, ...params]) declare(pattern, scope);
    return scope;
  }
  if (node.type === "StaticBlock" || node.type === "PropertyDefinition") return open(true, "this");
  if (!BLOCKS.test(node.type)) return outer;
  const scope = open(false);
  if (node.type === "CatchClause") declare(node.param, scope);
  if (node.type === "ClassExpression") declare(node.id, scope);
  return scope;
}

/** Whether an identifier in this field of `node` is a property's name or a label. */
function isName(node: AnyNode, field: string): boolean {
  if (field === "label" || field === "meta") return true;
  return (field === "key" || field === "property") && !("computed" in node && node.computed);
}

/** Every use that a function makes of a variable from outside it, in source order. */
export function freeVariables(root: AnyNode): Use[] {
  const uses: [Use, Scope][] = [];
  function walk(parent: AnyNode, outer: Scope, grandparent?: AnyNode): void {
    const scope = enter(parent, outer, root);
    for (const [field, children] of Object.entries(parent)) {
      if (isName(parent, field)) continue;
      for (const node of [children].flat().filter(isNode)) {
        if (node.type === "Identifier") uses.push([{ name: node.name, parent, grandparent }, scope]);
        else if (node.type === "ThisExpression") uses.push([{ name: "this", parent, grandparent }, scope]);
        else walk(node, scope, parent);
      }
    }
  }
  walk(root, { names: new Set(), outer: undefined, hoists: true });
  // Only now, because a declaration may follow its use.
  return uses.filter(([use, scope]) => !declares(scope, use.name)).map(([use]) => use);
}
