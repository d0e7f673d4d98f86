ENTRY(_start)
PHDRS { code PT_LOAD FLAGS(5); data PT_LOAD FLAGS(6); }
SECTIONS {
  .text 0 : { *(.text.start) *(.text*) *(.rodata*) *(.srodata*) } :code
  .data : { *(.data*) *(.sdata*) } :data
  .bss : { *(.sbss*) *(.bss*) *(COMMON) } :data
  /DISCARD/ : { *(.eh_frame) *(.riscv.attributes) }
}
