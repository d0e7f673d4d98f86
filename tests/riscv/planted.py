"""Bugs to plant in the core. Each replaces a text wherever the derivation has it, so that the parts' contracts share the bug."""

CORE = {
    "the first operand is not forwarded": (
        "if writing ∧ rd(insn) = r1 then o.value else regs[r1]",
        "regs[r1]",
    ),
    "the second operand is not forwarded": (
        "if writing ∧ rd(insn) = r2 then o.value else regs[r2]",
        "regs[r2]",
    ),
    "a store or a branch is forwarded": (
        "if writing ∧ rd(insn) = r1",
        "if retire ∧ rd(insn) = r1",
    ),
    "a load is not forwarded": (
        "if writing ∧ rd(insn) = r2",
        "if writing ∧ ¬c.load ∧ rd(insn) = r2",
    ),
    "forwarding compares four bits": (
        "rd(insn) = r1 then",
        "rd(insn)[3:0] = r1[3:0] then",
    ),
    "register 0 is forwarded": (
        "if r1 = 0 then 0",
        "if r1 = 0 ∧ ¬(writing ∧ rd(insn) = 0) then 0",
    ),
    "register 0 can be written": ("if r2 = 0 then 0 else ", ""),
    "a store writes a register": (
        ":= retire ∧ c.writes",
        ":= retire ∧ (c.writes ∨ c.store)",
    ),
    "the word behind a jump is not flushed": ("retire ∧ ¬o.jumps)", "retire)"),
    "the word behind a branch is not flushed": (
        "retire ∧ ¬o.jumps)",
        "retire ∧ ¬c.jump)",
    ),
    "a branch that falls through moves the fetch": (
        "if retire ∧ o.jumps then o.target",
        "if retire ∧ (o.jumps ∨ c.branch) then o.target",
    ),
    "a load does not stall": ("if c.load then loaded", "if c.load then stored"),
    "a store does not stall": ("if c.store then stored", "if c.store then true"),
    "a branch changes a waiting fetch": (
        "arrived ∨ ¬(c.jump ∨ c.branch)",
        "arrived ∨ ¬c.jump",
    ),
    "a word is taken that has not arrived": (
        "arrived ∧ (¬active ∨ retire ∧ ¬o.jumps)",
        "arrived ∧ ¬active ∨ retire ∧ ¬o.jumps",
    ),
    "a stall overwrites the instruction": ("if take then {", "if arrived then {"),
    "a load asks twice": (" ∧ ¬loading", ""),
    "a load's wait ends before it is accepted": (
        "data.valid ∧ data.ready ∧ c.load",
        "data.valid ∧ c.load",
    ),
    "a misaligned access is made": (
        "active ∧ o.fault = None ∧ (c.load",
        "active ∧ c.trap = None ∧ (c.load",
    ),
    "a halt drops a waiting fetch": ("halt = None ∨ ¬arrived", "halt = None"),
    "a fence never retires": (
        "else arrived ∨ ¬(c.jump ∨ c.branch)",
        "else (c.writes ∨ c.branch) ∧ (arrived ∨ ¬(c.jump ∨ c.branch))",
    ),
    "a half is stored from the wrong bits": ("{2{b[15:0]}}", "b"),
}

EXECUTE = {
    "LB does not extend its sign": ("else byte[7])", "else false)"),
    "LH extends the wrong bit": ("half[15] else", "half[7] else"),
    "LBU and LHU extend their signs": ("sign := ¬i[14] ∧", "sign :="),
    "an immediate is not extended": ("else imm_i(i)\n", "else u12(imm_i(i))\n"),
    "a store's offset is not extended": ("then imm_s(i)", "then u12(imm_s(i))"),
    "a branch's offset is not extended": ("then imm_b(i)", "then u13(imm_b(i))"),
    "SRA shifts zeros in": ("i[30] ∧ a[31]", "1'b0"),
    "a shift takes six bits": ("operand[4:0]", "operand[5:0]"),
    "BLTU is signed": ("if branch then ¬i[13]", "if branch then true"),
    "SLT is unsigned": ("else ¬i[12],", "else false,"),
    "ADDI subtracts a negative number": ("computes ∧ i[5] ∧ i[30]", "computes ∧ i[30]"),
    "JALR keeps bit 0": ("{addr[31:1], 1'b0}", "addr"),
    "LUI adds the pc": ("(if i[6:4] = 0b011 then 0 else pc)", "pc"),
    "a jump links its target": ("only(c.jump, link)", "only(c.jump, relative)"),
    "a misaligned jump is taken": ("o.jumps ∧ o.target[1] ∨ ", ""),
    "EBREAK is taken for ECALL": (
        "Op.Ebreak => Trap.Ebreak",
        "Op.Ebreak => Trap.Ecall",
    ),
}

BUGS = {
    name: (file, *change)
    for file, bugs in [("core.ref", CORE), ("execute.ref", EXECUTE)]
    for name, change in bugs.items()
}
