"""What a server needs: hardening, downloads, held files and background jobs."""
