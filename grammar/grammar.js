/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

// After a change: tree-sitter generate --abi 14, with version 0.26

const PREC = {
  binder: 1,
  iff: 2,
  implies: 3,
  or: 4,
  and: 5,
  directive: 6,
  until: 7,
  compare: 8,
  bitOr: 9,
  bitXor: 10,
  bitAnd: 11,
  shift: 12,
  add: 13,
  multiply: 14,
  prefix: 15,
  postfix: 16,
};

const COMPARISONS = ["=", "==", "≠", "!=", "<", "≤", "<=", ">", "≥", ">="];

// Keywords that can stand where a name can, so the parser tries both readings.
// Any other keyword is a plain name wherever the grammar has no use for it.
const DIRECTIVES = ["assume", "assert", "reset"];
const SOFT_KEYWORDS = [
  ["import", "const", "enum", "fn", "procedure", "module", "out"],
  ["param", "clock", "input", "output", "var", "ghost", "next"],
  ["at", "with", "and", "or", "by", "ranking", "event", "posedge", "negedge", "change"],
  ["skip", "wait", "process", "instance", "match", "sum", "bits", "array"],
  ["lemma", "induction", "using", "split"],
  ["struct", "interface", "let", "inout", "source", "sink", "in", "on"],
  ["extern", "example", "cover", "allow"],
].flat();

/** @type {(rule: RuleOrLiteral, separator?: RuleOrLiteral) => SeqRule} */
const list = (rule, separator = ",") => seq(rule, repeat(seq(separator, rule)));

/** A list that may be empty or end in a comma. @type {(rule: RuleOrLiteral) => ChoiceRule} */
const looseList = (rule) => optional(seq(list(rule), optional(",")));

/** @type {(operand: Rule, operators: string[]) => SeqRule} */
const infix = (operand, operators) => {
  const operator = operators.length > 1 ? choice(...operators) : operators[0];
  return seq(field("left", operand), field("operator", operator), field("right", operand));
};

/**
 * The operand that ends a rule. Precedence on the whole rule would also settle,
 * silently, whether its first word is a keyword or a name.
 * @type {(level: number, rule: Rule) => Rule}
 */
const last = (level, rule) => prec.right(level, rule);

/** @type {($: GrammarSymbols<string>, base: Rule) => SeqRule} */
const index = ($, base) => seq(field("base", base), "[", field("index", $._expression), "]");

/** @type {($: GrammarSymbols<string>, base: Rule) => SeqRule} */
const slice = ($, base) =>
  seq(field("base", base), "[", infix($._expression, [":", "+:"]), "]");

/** @type {($: GrammarSymbols<string>, base: Rule) => SeqRule} */
const member = ($, base) => seq(field("base", base), ".", field("name", $._name));

/** A name that may have dots, as `down.valid`. @type {($: GrammarSymbols<string>) => ChoiceRule} */
const path = ($) => choice($._name, alias($.dotted_name, $.field_expression));

/** @type {($: GrammarSymbols<string>) => SeqRule} */
const range = ($) => seq(field("low", $._expression), "..", field("high", $._expression));

/** @type {($: GrammarSymbols<string>) => ChoiceRule} */
const attributes = ($) => optional(field("attributes", $.attributes));

/** @type {($: GrammarSymbols<string>) => SeqRule} */
const atClock = ($) => seq("at", field("clock", $._name));

/** @type {($: GrammarSymbols<string>) => ChoiceRule} */
const portOptions = ($) => {
  const [at, registered] = [atClock($), field("registered", "registered")];
  return optional(choice(seq(at, optional(registered)), seq(registered, optional(at))));
};

/** @type {($: GrammarSymbols<string>, words: string[]) => ChoiceRule} */
const name = ($, words) =>
  choice($.identifier, $.quoted_identifier, ...words.map((word) => alias(word, $.identifier)));

module.exports = grammar({
  name: "stepwise",

  word: ($) => $.identifier,

  extras: ($) => [/[\s\p{Zs}\u200b-\u200d\u2060\ufeff]/, $.comment],

  supertypes: ($) => [$._expression, $._statement, $._type],

  conflicts: ($) => [
    [$.module],
    [$.step],
    [$.arguments],
    [$.events],
    [$.result],
    [$.frame, $._target],
    [$._name, $.directive],
    [$._name, $.binder],
    [$._name, $.match_expression],
    [$._callee, $.match_expression],
    [$._name, $.event_argument],
    [$._name, $.process],
    [$._name, $.split],
    [$._name, $.using],
    [$._name, $.let_expression],
  ],

  rules: {
    // Steps are siblings of their module, so that an error in one leaves the others whole.
    source_file: ($) =>
      repeat(
        choice(
          $.import,
          $.const,
          $.enum,
          $.struct,
          $.interface_declaration,
          $.function,
          $.lemma,
          $.procedure,
          $.module,
          $.step,
        ),
      ),

    import: ($) =>
      seq(
        "import",
        choice(field("path", $.string), field("library", alias($.dotted_name, $.field_expression))),
      ),

    const: ($) =>
      seq(
        "const",
        field("name", $._name),
        optional(seq(":", field("type", $._type))),
        "=",
        field("value", $._expression),
      ),

    enum: ($) =>
      seq("enum", field("name", $._name), "{", list(field("variant", $._name)), optional(","), "}"),

    struct: ($) =>
      seq("struct", field("name", $._name), "{", list(field("field", $.field)), optional(","), "}"),

    field: ($) => seq(field("name", $._name), ":", field("type", $._type)),

    interface_declaration: ($) =>
      seq("interface", field("name", $._name), field("interface", $.interface)),

    function: ($) =>
      seq(
        "fn",
        field("name", $._name),
        field("parameters", $.parameters),
        ":",
        field("type", $._type),
        optional(seq("decreases", field("decreases", $._measure))),
        "=",
        field("body", $._expression),
      ),

    _measure: ($) => choice($._name, $.call_expression, $.parenthesized_expression),

    lemma: ($) =>
      seq(
        "lemma",
        field("name", $._name),
        field("parameters", $.parameters),
        ":",
        field("body", $._expression),
        repeat(field("hint", choice($.induction, $.using, $.split))),
      ),

    induction: ($) => seq("induction", $._expression),

    // Each is a name, a call, or one of these under `∀`, read as an expression.
    using: ($) => seq("using", list($._expression)),

    split: ($) => seq("split", list($._expression)),

    procedure: ($) =>
      seq(
        "procedure",
        field("name", $._name),
        field("parameters", $.parameters),
        "==",
        field("root", $.specification),
      ),

    parameters: ($) => seq("(", looseList($.parameter), ")"),

    parameter: ($) =>
      seq(optional(field("direction", "out")), field("name", $._name), ":", field("type", $._type)),

    module: ($) =>
      seq(
        attributes($),
        choice(
          seq("module", field("name", $._name)),
          seq(field("extern", "extern"), "module", field("name", $._name), repeat(field("origin", $.origin))),
        ),
        field("interface", $.interface),
        optional(field("root", $.specification)),
      ),

    // Where the Verilog of an `extern module` is, and how it is read.
    origin: ($) =>
      choice(
        seq(field("kind", "as"), field("name", $._name)),
        seq(field("kind", choice("from", "define", "include")), list($.string)),
      ),

    // That of a module or of an `interface`. A member in the wrong one is refused later, by name.
    interface: ($) =>
      seq(
        "{",
        repeat(
          choice(
            $.param,
            $.clock,
            $.reset,
            $.signals,
            $.ghost,
            $.let,
            $.bundle,
            $.promise,
            $.example,
            $.cover,
            $.allow,
          ),
        ),
        "}",
      ),

    param: ($) =>
      seq(
        "param",
        field("name", $._name),
        "=",
        field("value", $._expression),
        optional(seq("in", choice(field("values", $.values), range($)))),
        optional(seq("where", field("condition", $._expression))),
      ),

    values: ($) => seq("{", list($._expression), "}"),

    clock: ($) => {
      const edge = field("edge", choice("posedge", "negedge"));
      const derived = seq("=", edge, "(", field("clock", $._name), ")");
      return seq("clock", field("name", $._name), optional(choice(edge, derived)));
    },

    reset: ($) => {
      const timing = field("timing", choice("async", "sync", "any"));
      const level = field("level", choice("low", "high"));
      const both = choice(seq(timing, optional(level)), seq(level, optional(timing)));
      return seq("reset", field("name", $._name), optional(both), optional(atClock($)));
    },

    signals: ($) =>
      seq(
        attributes($),
        field("direction", choice("input", "output", "inout", "var")),
        list(field("name", $._name)),
        ":",
        field("type", choice($._type, $.applied_type)),
        portOptions($),
      ),

    ghost: ($) =>
      seq(
        "ghost",
        field("name", $._name),
        ":",
        field("type", $._type),
        optional(atClock($)),
        choice(
          field("any", "any"),
          seq("init", field("init", $._expression), "next", field("next", $._expression)),
        ),
      ),

    let: ($) => seq("let", field("name", $._name), "=", field("value", $._expression)),

    bundle: ($) =>
      seq(
        attributes($),
        field("side", choice("source", "sink")),
        field("name", choice($._name, alias("promises", $.identifier))),
        ":",
        field("type", $.named_type),
        optional(field("bindings", $.bindings)),
        portOptions($),
      ),

    promise: ($) =>
      seq(field("side", choice("source", "sink")), "promises", field("value", $._expression)),

    example: ($) =>
      seq("example", field("name", $._name), "{", list(field("row", $.row), ";"), optional(";"), "}"),

    // `_` is read as an expression.
    row: ($) => seq(field("name", path($)), ":", list(field("value", $._expression))),

    cover: ($) => seq("cover", field("name", $._name), ":", field("value", $._expression)),

    allow: ($) =>
      seq(
        "allow",
        field("kind", $._name),
        optional(seq("(", list(field("signal", path($))), ")")),
        optional(seq("by", field("decision", $.decision))),
      ),

    attributes: ($) => repeat1(seq("(*", list($.attribute), "*)")),

    attribute: ($) =>
      seq(field("name", $.identifier), optional(seq("=", field("value", choice($.number, $.string))))),

    // Types

    // That of a link: `var link: Stream(W == 8)`.
    applied_type: ($) => seq(field("type", $.named_type), field("bindings", $.bindings)),

    _type: ($) => choice($.named_type, $.sized_type, $.array_type),

    named_type: ($) => field("name", choice($.identifier, $.quoted_identifier)),

    sized_type: ($) => seq(field("sign", choice("uint", "sint")), "<", field("width", $._width), ">"),

    array_type: ($) => seq(field("element", $._type), "[", field("length", $._expression), "]"),

    // Arithmetic alone, so that `>` always closes the type.
    _width: ($) => choice($.number, $._measure, alias($.width_operation, $.binary_expression)),

    width_operation: ($) =>
      choice(
        prec.left(PREC.shift, infix($._width, ["<<", ">>"])),
        prec.left(PREC.add, infix($._width, ["+", "-"])),
        prec.left(PREC.multiply, infix($._width, ["*", "/", "%"])),
      ),

    // Specifications and steps

    specification: ($) => {
      const marker = field("marker", "<--");
      return seq(
        optional(seq(field("label", $._name), "==")),
        field("frame", $.frame),
        ":",
        field("conditions", $.conditions),
        optional(seq("|", field("env", $._expression))),
        optional(choice(seq(marker, optional(";")), seq(";", optional(marker)))),
      );
    },

    frame: ($) => list(path($)),

    dotted_name: ($) => member($, path($)),

    conditions: ($) =>
      seq(
        "[",
        field("pre", $._expression),
        ",",
        field("middle", $._expression),
        ",",
        field("post", $._expression),
        "]",
      ),

    step: ($) => {
      const hints = repeat(field("hint", choice($.using, $.split)));
      return seq(
        choice("⊑", "[="),
        field("rule", $.string),
        optional(seq("at", field("at", $._name))),
        optional(field("arguments", $.arguments)),
        hints,
        optional(seq("by", field("decision", $.decision), hints)),
        optional(field("result", $.result)),
      );
    },

    arguments: ($) => seq("with", list($._argument, choice(",", "and", seq(",", "and")))),

    _argument: ($) =>
      choice($.value_argument, $.event_argument, $.parts_argument, $.declaration, $.ranking_argument),

    value_argument: ($) => seq(field("name", path($)), "==", field("value", $._expression)),

    event_argument: ($) => prec.dynamic(1, seq("event", "==", field("events", $.events))),

    parts_argument: ($) =>
      seq(field("name", $._name), "==", field("part", $._name), "∥", list(field("part", $._name), "∥")),

    declaration: ($) => seq(attributes($), field("name", $._name), ":", field("type", $._type)),

    ranking_argument: ($) => seq("ranking", "function", field("value", $._expression)),

    events: ($) => list($.event, "or"),

    event: ($) =>
      choice(
        seq(field("kind", choice("posedge", "negedge")), "(", field("signal", path($)), ")"),
        seq(field("kind", "change"), "(", choice("*", list(field("signal", path($)))), ")"),
        // The same, where the lexer sees the start of an attribute.
        seq(field("kind", "change"), "(*", ")"),
      ),

    // It starts on the line of `by`. Its first character tells it from code that drives a signal `by`.
    decision: (_) => token.immediate(/[\t\p{Zs}]+[^\s\p{Zs}:,\[<=/][^\r\n]*/),

    // Statements

    result: ($) => repeat1($._statement),

    _statement: ($) =>
      choice(
        $.specification,
        $.assignment,
        $.skip_statement,
        $.var_statement,
        $.call_statement,
        $.instance,
        $.wait_statement,
        $.if_statement,
        $.on_statement,
        $.block,
        $.process,
      ),

    assignment: ($) =>
      seq(
        list(field("target", $._target)),
        field("operator", choice(":=", "<==")),
        list(field("value", $._expression)),
        ";",
        optional("<--"),
      ),

    _target: ($) =>
      choice(
        path($),
        alias($.target_index, $.index_expression),
        alias($.target_slice, $.slice_expression),
        alias($.target_field, $.field_expression),
      ),

    target_field: ($) =>
      member(
        $,
        choice(alias($.target_index, $.index_expression), alias($.target_field, $.field_expression)),
      ),

    target_index: ($) => index($, $._target),

    target_slice: ($) => slice($, $._target),

    skip_statement: (_) => seq("skip", ";"),

    var_statement: ($) => seq("var", field("name", $._name), ":", field("type", $._type), ";"),

    call_statement: ($) => seq(field("name", $._name), field("operands", $.operands), ";"),

    instance: ($) =>
      seq(
        attributes($),
        "instance",
        field("name", $._name),
        optional(seq("[", field("index", $._name), "in", range($), "]")),
        ":",
        field("module", $._name),
        field("bindings", $.bindings),
        ";",
      ),

    bindings: ($) => seq("(", looseList($.value_argument), ")"),

    wait_statement: ($) => seq("wait", "on", field("events", $.events), ";"),

    if_statement: ($) =>
      prec.right(
        seq(
          "if",
          field("condition", $._expression),
          "then",
          field("then", $._statement),
          optional(seq("else", field("else", $._statement))),
        ),
      ),

    on_statement: ($) => seq("on", field("clock", $._name), field("body", $.block)),

    block: ($) => seq("{", repeat($._statement), "}"),

    process: ($) =>
      seq("process", "[", "output", ":", field("frame", $.frame), "]", field("body", $.block)),

    // Expressions

    _expression: ($) =>
      choice(
        $._name,
        $.number,
        $.boolean,
        $.time,
        $.subscripted,
        $.field_expression,
        $.parenthesized_expression,
        $.unary_expression,
        $.binary_expression,
        $.temporal_expression,
        $.previous_expression,
        $.if_expression,
        $.match_expression,
        $.call_expression,
        $.struct_expression,
        $.file_expression,
        $.array_expression,
        $.let_expression,
        $.cast_expression,
        $.index_expression,
        $.slice_expression,
        $.concatenation,
        $.repetition,
        $.binder,
        $.directive,
      ),

    boolean: (_) => choice("true", "false"),

    time: (_) => "T",

    subscripted: ($) => seq(field("name", choice($._name, $.field_expression)), "₀"),

    // Also `State.Idle`. No number has a field, so the `.` of `∀ i in 0..8 . p` is seen to be wrong.
    field_expression: ($) =>
      member(
        $,
        choice(
          $._name,
          $.subscripted,
          $.field_expression,
          $.parenthesized_expression,
          $.previous_expression,
          $.call_expression,
          $.struct_expression,
          $.index_expression,
        ),
      ),

    parenthesized_expression: ($) => seq("(", field("inner", $._expression), ")"),

    unary_expression: ($) =>
      prec(
        PREC.prefix,
        seq(
          choice(
            field("operator", choice("¬", "!", "-", "~")),
            seq(field("operator", choice("X", "Y")), optional(field("count", $.count))),
          ),
          field("operand", $._expression),
        ),
      ),

    // `Y[k] - 1` counts frames. With a comma, as in `Y [a, b][i]`, the brackets make an array.
    count: ($) => prec(1, seq("[", field("value", $._expression), "]")),

    // A chain of comparisons parses, so that the checker can refuse it and offer the repair.
    binary_expression: ($) =>
      choice(
        prec.left(PREC.iff, infix($._expression, ["⇔", "<==>"])),
        prec.right(PREC.implies, infix($._expression, ["⇒", "==>"])),
        prec.left(PREC.or, infix($._expression, ["∨", "||", "\\/"])),
        prec.left(PREC.and, infix($._expression, ["∧", "&&", "/\\"])),
        prec.left(PREC.compare, infix($._expression, COMPARISONS)),
        prec.left(PREC.bitOr, infix($._expression, ["|"])),
        prec.left(PREC.bitXor, infix($._expression, ["^"])),
        prec.left(PREC.bitAnd, infix($._expression, ["&"])),
        prec.left(PREC.shift, infix($._expression, ["<<", ">>"])),
        prec.left(PREC.add, infix($._expression, ["+", "-"])),
        prec.left(PREC.multiply, infix($._expression, ["*", "/", "%"])),
      ),

    temporal_expression: ($) => {
      const rest = seq(optional(field("bounds", $.bounds)), field("operand", $._expression));
      return choice(
        prec(PREC.prefix, seq(field("operator", choice("G", "F", "H", "O")), rest)),
        prec.left(PREC.until, seq(field("left", $._expression), field("operator", choice("U", "S")), rest)),
      );
    },

    // Its bracket is a token of its own, so that it never starts an array.
    bounds: ($) =>
      seq(
        alias(token(prec(1, "[")), "["),
        field("low", $._expression),
        ",",
        field("high", $._expression),
        "]",
      ),

    previous_expression: ($) =>
      seq(
        "Y",
        optional(field("count", $.count)),
        "(",
        field("operand", $._expression),
        ",",
        field("first", $._expression),
        ")",
      ),

    if_expression: ($) =>
      seq(
        "if",
        field("condition", $._expression),
        "then",
        field("then", $._expression),
        "else",
        last(PREC.binder, field("else", $._expression)),
      ),

    match_expression: ($) => seq("match", field("subject", $._expression), field("arms", $.arms)),

    arms: ($) => seq("{", list($.arm), optional(","), "}"),

    // `A | B` and `_` are read as expressions.
    arm: ($) => seq(field("pattern", $._expression), "=>", field("value", $._expression)),

    call_expression: ($) => seq(field("name", $._callee), field("operands", $.operands)),

    operands: ($) => seq("(", looseList($._expression), ")"),

    struct_expression: ($) =>
      seq(field("name", $._callee), "(", list(field("field", $.field_value)), optional(","), ")"),

    field_value: ($) => seq(field("name", $._name), ":", field("value", $._expression)),

    // `hex("file")`
    file_expression: ($) => seq(field("name", $._callee), "(", field("path", $.string), ")"),

    array_expression: ($) => seq("[", list($._expression), optional(","), "]"),

    let_expression: ($) =>
      seq(
        "let",
        field("name", $._name),
        "=",
        field("value", $._expression),
        choice("•", "::"),
        last(PREC.binder, field("body", $._expression)),
      ),

    cast_expression: ($) => seq(field("type", $.sized_type), "(", field("operand", $._expression), ")"),

    index_expression: ($) => prec(PREC.postfix, index($, $._expression)),

    slice_expression: ($) => prec(PREC.postfix, slice($, $._expression)),

    concatenation: ($) => seq("{", list($._expression), "}"),

    repetition: ($) => seq("{", field("count", $._expression), field("parts", $.concatenation), "}"),

    binder: ($) =>
      seq(
        field("kind", choice("∀", "forall", "∃", "exists", "sum", "bits", "array")),
        field("name", $._name),
        choice(seq("in", range($)), seq(":", field("type", $._type))),
        choice("•", "::"),
        last(PREC.binder, field("body", $._expression)),
      ),

    // Where both readings parse, as in `reset - 1`, the word is a signal.
    directive: ($) =>
      prec.dynamic(
        -1,
        seq(field("kind", choice(...DIRECTIVES)), last(PREC.directive, field("operand", $._expression))),
      ),

    // Tokens

    _name: ($) => name($, [...SOFT_KEYWORDS, ...DIRECTIVES]),

    _callee: ($) => name($, SOFT_KEYWORDS),

    identifier: (_) => /[A-Za-z_][A-Za-z0-9_]*/,

    quoted_identifier: (_) => /`[^`\s]+`/,

    // Wider than the legal forms, so that `0b12` is one bad number and not two good ones.
    number: (_) => /[0-9][0-9A-Za-z_]*('[0-9A-Za-z_]*)?/,

    string: (_) => /["“”][^"“”\r\n]*["“”]/,

    comment: (_) => token(choice(/\/\/[^\r\n]*/, /\/\*[^*]*\*+([^/*][^*]*\*+)*\//)),
  },
});
