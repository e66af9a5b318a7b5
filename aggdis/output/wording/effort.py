"""How time limited a result."""


def depended_on_the_clock() -> str:
    return (
        "The clock ended some of this work or set its size, so the same seed may give other "
        "figures in another run."
    )


def out_of_time() -> str:
    return "It stopped at the time limit, and may do better with more."


def interrupted() -> str:
    return "It was interrupted, and this is the best so far."
