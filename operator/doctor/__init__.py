"""Tests of devices, display and timing."""
