"""Everyday LP and QP work, timed beside the tool that its users would pick instead.

    python -m benchmarks.everyday                       # every group
    python -m benchmarks.everyday networks warm --seed 3 --scale 1.5

Needs pot, piqp, daqp and highspy. Times are processor seconds on one thread, without building the model.
A wrong or missing answer is charged the time limit.
"""
