"""Writing files so that none is ever seen half written."""

import os
import uuid
from collections.abc import Mapping
from pathlib import Path

from symrenew.core.errors import SymrenewError


def save(files: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and move them all in only once all are whole."""
    drafts = {path: path.with_name(f".{uuid.uuid4().hex}.part") for path in files}
    path = Path()
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(files[path])
        for path, draft in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise SymrenewError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            if os.path.exists(draft):
                draft.unlink()
