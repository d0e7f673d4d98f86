[
  (enum)
  (struct)
  (function)
  (lemma)
  (interface)
  (ghost)
  (example)
  (cover)
  (parameters)
  (conditions)
  (arguments)
  (assignment)
  (bindings)
  (block)
  (arms)
  (operands)
  (concatenation)
  (array_expression)
  (struct_expression)
  (parenthesized_expression)
] @indent.begin

; A branch in braces takes its indent from them.
((if_statement then: (_) @_branch) @indent.begin
  (#not-match? @_branch "^[{]"))

(if_statement "else" @indent.branch)

[")" "]" "}"] @indent.branch @indent.end

(comment) @indent.auto
