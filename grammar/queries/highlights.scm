; Neovim's captures. Where two patterns match, the later one wins.

[(identifier) (quoted_identifier)] @variable

(comment) @comment @spell
(decision) @comment.documentation @spell
(number) @number
(boolean) @boolean
(time) @variable.builtin

(import path: (string) @string.special.path)
(origin (string) @string.special.path)
(origin kind: "define" (string) @string)
(file_expression path: (string) @string.special.path)
(step rule: (string) @string)
(attribute value: (string) @string)

["(" ")" "[" "]" "{" "}" "(*" "*)"] @punctuation.bracket
["," ";" ":" "." "•" "::"] @punctuation.delimiter
["<--" "₀"] @punctuation.special

[
  "∧" "&&" "/\\" "∨" "||" "\\/" "¬" "!" "⇒" "==>" "⇔" "<==>"
  "=" "==" "≠" "!=" "<" "≤" "<=" ">" "≥" ">="
  "|" "^" "&" "~" "<<" ">>" "+" "-" "*" "/" "%"
  ":=" "<==" "=>" "+:" ".." "∥"
] @operator

(sized_type ["<" ">"] @punctuation.bracket)

[
  "⊑" "[=" "at" "with" "by" "ranking" "function" "using" "split" "induction"
  "const" "param" "clock" "reset" "input" "output" "var" "ghost" "init" "next" "decreases" "where"
  "skip" "wait" "on" "process" "instance" "assume" "assert"
  "let" "inout" "source" "sink" "promises" "any" "example" "cover" "allow"
] @keyword

["import" "as" "from" "define" "include"] @keyword.import
["fn" "lemma" "procedure"] @keyword.function
["module" "enum" "struct" "interface"] @keyword.type
["out" "async" "sync" "low" "high" "posedge" "negedge" "registered" "extern"] @keyword.modifier
["if" "then" "else" "match"] @keyword.conditional

[
  "X" "Y" "G" "F" "U" "H" "O" "S"
  "∀" "forall" "∃" "exists" "sum" "bits" "array" "in" "and" "or"
] @keyword.operator

(named_type name: (_) @type)
(enum name: (_) @type.definition)
(struct name: (_) @type.definition)
(interface_declaration name: (_) @type.definition)
(struct_expression name: (_) @type)
["uint" "sint"] @type.builtin

((named_type name: (identifier) @type.builtin)
  (#match? @type.builtin "^(bit|int|[us][0-9]+)$"))

(const name: (_) @constant)
(param name: (_) @constant)
(enum variant: (_) @constant)

(field name: (_) @variable.member)
(field_value name: (_) @variable.member)
(field_expression name: (_) @variable.member)
(attribute name: (_) @attribute)

; Only their capitals tell `State.Idle` from `beat.data`.
((field_expression base: (identifier) @type name: (_) @constant)
  (#match? @type "^[A-Z]")
  (#match? @constant "^[A-Z]"))

(module name: (_) @module)
(origin name: (_) @module)
(import library: (field_expression (identifier) @module))
(example name: (_) @label)
(cover name: (_) @label)
(allow kind: (_) @attribute)
(instance module: (_) @module)
(specification label: (_) @label)
(step at: (_) @label)
(parts_argument name: (_) @label)
(parts_argument part: (_) @label)

(parameter name: (_) @variable.parameter)
(value_argument name: (_) @variable.parameter)
"event" @variable.parameter

(function name: (_) @function)
(lemma name: (_) @function)
(using (identifier) @function.call)
(procedure name: (_) @function)
(call_statement name: (_) @function.call)
(call_expression name: (_) @function.call)
(file_expression name: (_) @function.builtin)
(event kind: _ @function.builtin)

((call_expression name: (identifier) @function.builtin)
  (#any-of? @function.builtin "old" "init" "at_reset" "gcd" "min" "max" "abs" "clog2" "popcount" "update"))

((call_expression name: (identifier) @type.builtin)
  (#match? @type.builtin "^(bit|[us][0-9]+)$"))
