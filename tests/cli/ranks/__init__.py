"""Tests of a build with MPI, on several ranks of this machine."""
