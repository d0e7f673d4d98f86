[
  (enum)
  (struct)
  (array_expression)
  (function)
  (lemma)
  (interface)
  (step)
  (specification)
  (block)
  (if_statement)
  (arms)
  (comment)
] @fold
