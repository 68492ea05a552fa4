"""A GPU that is not there, to find the mistakes that only a GPU would punish.

Tensors stay on the CPU, but the storages of those that were sent to "cuda" are tagged, and so are
the results computed from them. Mixing tagged tensors with others, or handing one to numpy, raises
as CUDA would. Meta and fake tensors cannot do this, because training needs real values.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves

GPU = torch.device("cuda", 0)

_MAY_MIX = {"copy_", "_has_compatible_shallow_copy_type", "view_as", "expand_as"}
_INDEXING = {"__getitem__", "__setitem__"}


class DeviceError(RuntimeError):
    pass


def on_gpu(tensor):
    with torch._C.DisableTorchFunction():
        return getattr(tensor.untyped_storage(), "on_gpu", False)


@contextmanager
def fake_gpu():
    """Inside it, and in the thread pools that it starts, `GPU` is a device."""
    submit = ThreadPoolExecutor.submit

    def submit_on_gpu(pool, function, *args, **kwargs):
        def run():
            with _Mode():
                return function(*args, **kwargs)

        return submit(pool, run)

    with pytest.MonkeyPatch.context() as patch, _Mode():
        patch.setattr(ThreadPoolExecutor, "submit", submit_on_gpu)
        yield GPU


class _Mode(TorchFunctionMode):
    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs = dict(kwargs or {})
        name = getattr(function, "__name__", "")
        if name == "__get__":
            return _attribute(function, args[0])
        sets_data = name == "__set__" and function.__self__.__name__ == "data"
        if sets_data or name in ("_parse_to", "device"):
            return function(*args, **kwargs)
        if name in ("to", "cpu", "cuda", "type_as"):
            return _move(name, args, kwargs)

        if kwargs.get("device") is not None:
            wanted = torch.device(kwargs["device"]).type == "cuda"
            result = function(*args, **kwargs | {"device": "cpu"})
            return _place(result, wanted)
        tensors = _tensors((args, kwargs))
        if not any(map(on_gpu, tensors)):
            return function(*args, **kwargs)
        _check(name, args, tensors)
        result = function(*args, **kwargs)
        if name != "copy_":
            for tensor in _tensors(result):
                tensor.untyped_storage().on_gpu = True
        return result


def _tensors(values):
    return [value for value in tree_leaves(values) if isinstance(value, Tensor)]


def _check(name, args, tensors):
    """Refuse a call that has a tensor on the GPU, if CUDA would."""
    if name in ("numpy", "__array__"):
        raise DeviceError("a tensor on the GPU was handed to numpy")
    if name.startswith("linalg_") and name not in ("linalg_norm", "linalg_vector_norm"):
        raise DeviceError(f"{name} on the GPU loads a library that threads race for")
    if name in _INDEXING:  # indices may be anywhere if the tensor is on the GPU, and so may a value
        if not on_gpu(args[0]) and any(map(on_gpu, _tensors(args[1]))):
            raise DeviceError("a tensor on the CPU was indexed by one on the GPU")
        by_arrays = any(isinstance(i, Tensor | np.ndarray | int) for i in tree_leaves(args[1]))
        is_copy = isinstance(args[1], int | slice) or not by_arrays
        tensors = [] if is_copy else [args[0], *_tensors(args[2:])]
    elif any(isinstance(value, np.ndarray) for value in args):
        raise DeviceError(f"{name} mixes a tensor on the GPU with a numpy array")
    if name not in _MAY_MIX and any(tensor.ndim and not on_gpu(tensor) for tensor in tensors):
        raise DeviceError(f"{name} mixes tensors on the GPU and on the CPU")


def _attribute(getter, tensor):
    value = getter(tensor)
    if not on_gpu(tensor):
        return value
    name = getattr(getter.__self__, "__name__", "")
    if isinstance(value, Tensor):  # such as a gradient, which autograd makes out of sight
        value.untyped_storage().on_gpu = True
    return {"device": GPU, "is_cuda": True, "is_cpu": False}.get(name, value)


def _move(name, args, kwargs):
    tensor, *rest = args
    wanted = {"cpu": False, "cuda": True}.get(name, on_gpu(tensor))
    dtype = None
    for value in (*rest, *kwargs.values()):
        if isinstance(value, Tensor):
            wanted = on_gpu(value)
            dtype = value.dtype
        elif isinstance(value, str | torch.device):
            wanted = torch.device(value).type == "cuda"
        elif isinstance(value, torch.dtype):
            dtype = value
    copy = kwargs.get("copy", False) or wanted != on_gpu(tensor)
    moved = tensor.to(dtype or tensor.dtype, copy=copy)
    moved.untyped_storage().on_gpu = wanted
    return moved


def _place(tensor, wanted):
    """A new tensor may share the storage of its argument, which must keep its own tag."""
    if wanted != on_gpu(tensor):
        tensor = tensor.clone()
        tensor.untyped_storage().on_gpu = wanted
    return tensor
