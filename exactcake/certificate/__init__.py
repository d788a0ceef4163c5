"""The certificate's writer and reader, the audit, and the checker that imports nothing of ours."""
