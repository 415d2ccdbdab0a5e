"""TLS keys that are made for one run, and that its scheduler and workers share."""

import datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Security

# Dask's own temporary certificate begins now, so a node whose clock is behind rejects it.
_BEFORE, _AFTER = datetime.timedelta(days=1), datetime.timedelta(days=365)


def temporary_security() -> Security:
    """A new key, with a certificate that it signs itself."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "simlib")])
    builder = x509.CertificateBuilder(
        name, name, key.public_key(), x509.random_serial_number()
    ).not_valid_before(now - _BEFORE)
    signed = builder.not_valid_after(now + _AFTER).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    texts = {
        "cert": signed.public_bytes(pem).decode(),
        "key": key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain).decode(),
    }
    roles = ("client", "scheduler", "worker")
    files = {f"tls_{role}_{what}": text for role in roles for what, text in texts.items()}
    return Security(require_encryption=True, tls_ca_file=texts["cert"], **files)
