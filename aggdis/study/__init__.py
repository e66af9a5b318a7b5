"""Experiments on methods: policies and scheduling rules compared, and advice backtested."""
