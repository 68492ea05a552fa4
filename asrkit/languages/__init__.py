"""What differs between languages: normalisation, pronunciation and scoring unit."""
