"""Smooth shapes and text on pygame surfaces. Lengths are points: pixels of a 1280 by 800 window, y down."""
