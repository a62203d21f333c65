"""One matrix, and ways to write and read files in memory."""

import io

import numpy as np
import pytest
import sympy as sp

from sosjordan.reading.files import read_matrix
from sosjordan.runtime.errors import InputError

EXPECTED = sp.Matrix([[25, -10, 1], [-10, 30, 0], [1, 0, 40]]) / 10
ARRAY = np.array([[2.5, -1, 0.1], [-1, 3, 0], [0.1, 0, 4]])
CLEAN = "2.5,-1,0.1\n-1,3,0\n0.1,0,4\n"


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_matrix(io.BytesIO(data), **options)


def saved(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def refusal(content, error=InputError, **options):
    with pytest.raises(error) as caught:
        read(content, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)
