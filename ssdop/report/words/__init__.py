"""The one vocabulary: findings go in, and sentences and the blocks of `blocks.py` come out."""
