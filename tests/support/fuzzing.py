"""Seeded damage to a valid file, for readers that must answer with a result or one message."""

import random
import re

_ODD = [
    *(b"", b"-1", b"1e999", b"nan", b"9" * 30, b"0", b"\0", b"\xff", b"\xc2\xa0", b"\n", b" "),
    *(b'"', b"/*", b"//", b"<!--", b"&x;", b"\xc2\xb2", b"0000-00-00", b"9999-12-31", b"Total"),
]


def damaged(data: bytes, rng: random.Random, extras: tuple[bytes, ...] = ()) -> bytes:
    """With a few of its words dropped, swapped, repeated or replaced, or its end cut off."""
    words = re.findall(rb"[\w.]+|.", data, re.DOTALL)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        place, length = rng.randrange(len(words)), rng.choice([1, 1, 1, 5, 40])
        match rng.randrange(5):
            case 0:
                words[place : place + length] = [b""]
            case 1:
                words[place:place] = words[place : place + length]
            case 2:
                words[place] = rng.choice(words)
            case 3:
                words[place] = rng.choice([*_ODD, *extras])
            case 4:
                words.insert(place, rng.choice([*_ODD, *extras]))
    return b"".join(words[: rng.randrange(len(words))] if rng.random() < 0.05 else words)
