"""Modern Standard Arabic, after Bisazza & Gretter 2013, section 3."""
