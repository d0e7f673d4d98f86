# `make` simulates queue.v beside its monitor, and then proves it. Each fails on a fault.
STEPWISE ?= stepwise
DESIGN ?= queue.v

.PHONY: all simulate prove clean
all: simulate prove

build/queue_monitor.v: queue.ref
	mkdir -p build
	$(STEPWISE) export $< --monitor -o $@

# cocotb's own makefile does the rest. It keeps an old result, so that goes first.
simulate: build/queue_monitor.v
	rm -rf build/sim build/results.xml
	PYTHONPATH=. $(MAKE) -f "$$(cocotb-config --makefiles)/Makefile.sim" sim SIM=icarus \
	  VERILOG_SOURCES="bench.v $(DESIGN) $<" COCOTB_TOPLEVEL=bench COCOTB_TEST_MODULES=test_queue \
	  SIM_BUILD=build/sim COCOTB_RESULTS_FILE=build/results.xml

prove:
	$(STEPWISE) prove queue.ref $(DESIGN)

clean:
	rm -rf build __pycache__
