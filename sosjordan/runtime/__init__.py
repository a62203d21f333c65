"""What every computation runs within: errors, deadlines, limits on size, and the loop of methods.

It holds no mathematics. Read `strategy` for the loop, and `deadline` for how long work is stopped.
"""
