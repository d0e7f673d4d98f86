# Starts `main`. The RAM is zero beyond the binary, so .bss needs no clearing.
        .section .text.start
        .globl _start
_start: li      sp, 0x10000
        call    main
        ebreak
