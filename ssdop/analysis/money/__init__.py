"""What a design costs and brings in money, where that follows without a solve."""
