"""The drawing tools: a canvas with axes, matrices and the brain, shown as SVG or through Matplotlib."""
