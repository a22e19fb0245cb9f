"""The BLAS that SciPy ships, found at run time so that neither the build nor `import lpqp` needs it."""

from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer

ctypedef int (*GetThreads)() noexcept nogil
ctypedef void (*SetThreads)(int count) noexcept nogil

# On this much work, it saves about the time that the import takes.
cdef double WORTHWHILE_FLOPS = 3e9

THREAD_CONTROLS = (
    ("scipy_openblas_get_num_threads", "scipy_openblas_set_num_threads"),
    ("openblas_get_num_threads", "openblas_set_num_threads"),
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
)

# The thread count belongs to the process, so these do too. The GIL guards them.
cdef GetThreads get_threads = NULL
cdef SetThreads set_threads = NULL
cdef int n_holders = 0, callers_threads = 1


cdef Gemm gemm_for(double flops) except? NULL:
    # Whether SciPy happens to be loaded plays no part: rounding must not depend on what ran before.
    if flops < WORTHWHILE_FLOPS:
        return NULL
    from scipy.linalg import cython_blas

    capsule = cython_blas.__pyx_capi__["dgemm"]
    cdef bytes signature = PyCapsule_GetName(capsule)
    if not signature.startswith(b"void (char *, char *, int *, int *, int *,"):
        return NULL     # a BLAS with wider integers
    if set_threads == NULL:
        _find_thread_controls(cython_blas.__file__)
    return <Gemm> PyCapsule_GetPointer(capsule, signature)


cdef int _find_thread_controls(str path) except -1:
    """A look-up in a library also searches those that it links to."""
    global get_threads, set_threads
    import ctypes

    library = ctypes.CDLL(path)
    cdef size_t getter, setter
    for names in THREAD_CONTROLS:
        if all([hasattr(library, name) for name in names]):
            getter, setter = [ctypes.cast(library[name], ctypes.c_void_p).value for name in names]
            get_threads, set_threads = <GetThreads> getter, <SetThreads> setter
            break
    return 0


cdef void hold_one_thread(Gemm gemm) noexcept nogil:
    global n_holders, callers_threads
    if gemm != NULL:
        with gil:
            n_holders += 1
            if n_holders == 1 and set_threads != NULL:
                callers_threads = get_threads()
                set_threads(1)


cdef void release_threads(Gemm gemm) noexcept nogil:
    global n_holders
    if gemm != NULL:
        with gil:
            n_holders -= 1
            if n_holders == 0 and set_threads != NULL:
                set_threads(callers_threads)


def thread_count():
    """The BLAS's present setting, or None if it has none that we know of."""
    gemm_for(WORTHWHILE_FLOPS)
    return None if get_threads == NULL else get_threads()
