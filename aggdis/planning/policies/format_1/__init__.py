"""What policy files of format 1 leave out, worked out as the releases that wrote them did.

Such a file acts as it did only while every number and every step here stays as it is, its faults
included. So nothing here is ever tuned or corrected, and no planner uses it. It repeats some of
their code on purpose, and imports only the model's own mathematics and what a policy acts by.
"""
